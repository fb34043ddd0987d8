"""`work`, or the name of a way to wait for an hour. Prints how many seconds it saw go by."""
import asyncio
import multiprocessing
import queue
import selectors
import signal
import socket
import socketserver
import subprocess
import sys
import threading
import time

HOUR = 3600


def work():
    done = []

    def spin():
        while not done:
            pass

    spinner = threading.Thread(target=spin)
    spinner.start()
    time.sleep(0.01)
    done.append(True)
    spinner.join()

    subprocess.run(["true"], timeout=30, check=True)
    with multiprocessing.Pool(2) as pool:
        assert pool.map(abs, [-1, -2]) == [1, 2]
    server = socketserver.TCPServer(("127.0.0.1", 0), socketserver.BaseRequestHandler)
    threading.Thread(target=server.serve_forever).start()
    server.shutdown()
    asyncio.run(asyncio.sleep(0.01))


def on_socket():
    ours, _theirs = socket.socketpair()
    ours.settimeout(HOUR)
    try:
        ours.recv(1)
    except TimeoutError:
        pass


def on_queue():
    try:
        queue.Queue().get(timeout=HOUR)
    except queue.Empty:
        pass


def on_timer_thread():
    timer = threading.Timer(HOUR, lambda: None)
    timer.start()
    timer.join()


def on_alarm():
    def give_up(*_):
        raise TimeoutError

    signal.signal(signal.SIGALRM, give_up)
    ours, _theirs = socket.socketpair()
    signal.alarm(HOUR)
    try:
        ours.recv(1)
    except TimeoutError:
        pass


def on_child():
    child = subprocess.Popen(["cat"], stdin=subprocess.PIPE)
    try:
        child.wait(HOUR)
    except subprocess.TimeoutExpired:
        child.communicate()


WAYS = {
    "work": work,
    "sleep": lambda: time.sleep(HOUR),
    "event": lambda: threading.Event().wait(HOUR),
    "queue": on_queue,
    "timer": on_timer_thread,
    "asyncio": lambda: asyncio.run(asyncio.sleep(HOUR)),
    "selector": lambda: selectors.DefaultSelector().select(HOUR),
    "socket": on_socket,
    "alarm": on_alarm,
    "sigtimedwait": lambda: signal.sigtimedwait([signal.SIGUSR1], HOUR),
    "child": on_child,
    "brief": lambda: threading.Event().wait(0.2),
}

print("started", flush=True)
start = time.time()
WAYS[sys.argv[1]]()
print(time.time() - start, flush=True)
