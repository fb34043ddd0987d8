// `work`, or the name of a way to wait for an hour. Prints how many seconds it saw go by.
#include <condition_variable>
#include <functional>
#include <future>
#include <iostream>
#include <map>
#include <thread>

using namespace std::chrono;

static void on_condition(milliseconds span, bool on_wall)
{
	std::mutex mutex;
	std::unique_lock<std::mutex> lock(mutex);
	std::condition_variable never;
	auto no = [] { return false; };

	if (on_wall)
		never.wait_until(lock, system_clock::now() + span, no);
	else
		never.wait_for(lock, span, no);
}

static void on_mutex()
{
	std::timed_mutex mutex;
	std::lock_guard<std::timed_mutex> held(mutex);

	std::thread([&] { (void)mutex.try_lock_for(1h); }).join();
}

int main(int, char **argv)
{
	const std::map<std::string, std::function<void()>> ways = {
		{ "work", [] { std::async(std::launch::async, on_condition, 10ms, false).get(); } },
		{ "sleep", [] { std::this_thread::sleep_for(1h); } },
		{ "wait_for", [] { on_condition(1h, false); } },
		{ "wait_until", [] { on_condition(1h, true); } },
		{ "future", [] { std::promise<int>().get_future().wait_for(1h); } },
		{ "mutex", on_mutex },
		{ "brief", [] { on_condition(200ms, false); } },
	};

	std::cout << "started" << std::endl;
	auto start = system_clock::now();
	ways.at(argv[1])();
	std::cout << duration<double>(system_clock::now() - start).count() << std::endl;
}
