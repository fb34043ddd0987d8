#include "engine/timer.h"

#include "engine/member.h"
#include "engine/memory.h"
#include "engine/timer_thread.h"
#include "engine/traits.h"

_Static_assert(sizeof(struct tc_schedule) <= sizeof(((struct tc_slot *)0)->shared),
	       "a shared schedule fits a slot");

/* A prime, since keys may be addresses. */
enum { BUCKETS = 16381 };

static tc_lock lock;
static pid_t owner;
static struct tc_timer *timers, *free_timers, **buckets;
static _Atomic size_t timers_end;
static _Atomic uint32_t firings;
/* No timer is due before this real instant, while the page keeps this sequence number. */
static _Atomic int64_t none_due_until;
static _Atomic uint32_t none_due_sequence;

static bool is_shared(const struct tc_timer *timer)
{
	return timer->schedule != &timer->own_schedule;
}

/* A child keeps its parent's timerfds, which have no keys, and no other timer. */
static void after_fork(void)
{
	tc_member_detect_fork();
	/* Another thread may have been changing the lists, so they are made anew. */
	free_timers = NULL;
	for (size_t i = timers_end; i-- > 0;) {
		struct tc_timer *timer = &timers[i];

		buckets[timer->key % BUCKETS] = NULL;
		timer->wait_slot.entry = NULL;
		timer->wait_slot.tid = owner;
		if (timer->kind && is_shared(timer))
			tc_timer_adopt(timer);
		else
			tc_timer_remove(timer);
	}
}

tc_signals tc_timers_enter(void)
{
	tc_signals mask = tc_lock_enter(&lock);
	pid_t pid = tc_sys_pid();

	if (owner != pid) {
		owner = pid;
		after_fork();
	}
	return mask;
}

void tc_timers_leave(tc_signals mask)
{
	tc_lock_leave(&lock, mask);
	tc_timer_threads_start();
}

bool tc_timers_may_exist(void)
{
	return timers_end > 0;
}

bool tc_timers_exist(void)
{
	return tc_timers_may_exist() && owner == tc_sys_pid();
}

static bool map_timers(void)
{
	if (!buckets)
		buckets = tc_memory_private(BUCKETS * sizeof(void *));
	if (buckets && !timers)
		timers = tc_memory_private(TC_TIMERS_MAX * sizeof(*timers));
	return timers;
}

/* The end moves on only when the list is empty, so an entry past it is never in use. */
static struct tc_timer *take_free(void)
{
	while (free_timers) {
		struct tc_timer *timer = free_timers;

		free_timers = timer->next;
		if (timer < timers + timers_end)
			return timer;
	}
	return timers_end < TC_TIMERS_MAX ? &timers[timers_end++] : NULL;
}

struct tc_timer *tc_timer_add(const struct tc_timer_kind *kind, struct tc_clock *clock)
{
	struct tc_timer *timer = map_timers() ? take_free() : NULL;

	if (!timer)
		return NULL;
	*timer = (struct tc_timer){ .kind = kind,
				    .clock = clock,
				    .schedule = &timer->own_schedule,
				    .wait_slot.tid = owner,
				    .disarm_at = TC_NEVER };
	return timer;
}

void tc_timer_set_key(struct tc_timer *timer, uintptr_t key)
{
	timer->key = key;
	timer->next = buckets[key % BUCKETS];
	buckets[key % BUCKETS] = timer;
}

struct tc_timer *tc_timer_find(const struct tc_timer_kind *kind, uintptr_t key)
{
	struct tc_timer *timer = buckets ? buckets[key % BUCKETS] : NULL;

	while (timer && (timer->key != key || timer->kind != kind))
		timer = timer->next;
	return timer;
}

static void drop_key(struct tc_timer *timer)
{
	struct tc_timer **link = &buckets[timer->key % BUCKETS];

	while (*link && *link != timer)
		link = &(*link)->next;
	if (*link)
		*link = timer->next;
}

void tc_timer_remove(struct tc_timer *timer)
{
	tc_wait_slot_release(&timer->wait_slot);
	drop_key(timer);
	timer->kind = NULL;
	timer->next = free_timers;
	free_timers = timer;
	while (timers_end > 0 && !timers[timers_end - 1].kind)
		timers_end--;
}

struct tc_timer *tc_timer_next(const struct tc_timer_kind *kind, struct tc_timer *timer)
{
	for (size_t i = timer ? (size_t)(timer - timers) + 1 : 0; i < timers_end; i++)
		if (timers[i].kind && (!kind || timers[i].kind == kind))
			return &timers[i];
	return NULL;
}

/* Moves the schedule past what is due. Returns what to tell the kernel's timer, or zero. */
static int64_t take_expirations(struct tc_timer *timer)
{
	struct tc_schedule *schedule = timer->schedule;

	if (!schedule->armed)
		return 0;

	struct tc_deadline_status status = tc_deadline_check(timer->clock, &schedule->deadline);
	if (schedule->cancel_on_set && schedule->wall_sets != status.wall_sets) {
		schedule->wall_sets = status.wall_sets;
		return TC_TIMER_CANCELLED;
	}
	if (status.state == TC_PENDING)
		return 0;
	if (tc_positive(schedule->interval))
		return tc_deadline_repeat(timer->clock, &schedule->deadline, &status,
					  schedule->interval);
	if (status.state == TC_ENDED_BY_GRACE)
		tc_deadline_credit(timer->clock, &schedule->deadline, true);
	schedule->armed = false;
	return 1;
}

/* Publishes the schedule to the daemon. Returns when to check it again, in real time. */
static tc_time publish(struct tc_timer *timer)
{
	const struct tc_schedule *schedule = timer->schedule;
	struct tc_clock *clock = timer->clock;
	/* Only through a table in use is there a way to hear that another holder has set it. */
	tc_time next = schedule->inherited && !tc_member_has_daemon(clock)
			       ? tc_add(tc_real_now(), tc_millis(50))
			       : TC_NEVER;

	if (!schedule->armed) {
		tc_wait_slot_withdraw(&timer->wait_slot);
		return next;
	}
	if (!tc_wait_slot_waiting(&timer->wait_slot) ||
	    !tc_equal(timer->published, schedule->deadline.at))
		tc_wait_slot_publish(&timer->wait_slot, clock, &schedule->deadline, timer->call,
				     TC_BY_TIMER_THREAD);
	timer->published = schedule->deadline.at;

	next = tc_min(next, tc_wait_slot_recheck(&timer->wait_slot, clock, TC_BY_TIMER_THREAD));

	struct tc_deadline_status status = tc_deadline_check(clock, &schedule->deadline);
	bool cancelled = schedule->cancel_on_set && schedule->wall_sets != status.wall_sets;
	return tc_min(next, cancelled ? status.real : status.real_end);
}

/* Returns when to serve it again, in real time. */
static tc_time serve(struct tc_timer *timer)
{
	if (timer->kind->exists && !timer->kind->exists(timer))
		return TC_NEVER;

	tc_lock_take_shared(&timer->schedule->lock);
	int64_t count = take_expirations(timer);
	if (count != 0 || !tc_before(tc_real_now(), timer->disarm_at))
		timer->kind->expire(timer, count);
	if (count != 0) {
		firings++;
		timer->wait_slot.last_end = TC_AFTER_TIMEOUT;
	}
	none_due_until = 0;
	timer->serve_at = tc_min(publish(timer), timer->disarm_at);
	tc_lock_drop(&timer->schedule->lock);
	return timer->serve_at;
}

/* The daemon wakes a timer's slot whenever a change of the clock concerns it. */
static bool needs_nothing(const struct tc_timer *timer, tc_time real)
{
	return tc_before(real, timer->serve_at) && !timer->schedule->inherited &&
	       (!timer->schedule->armed || tc_wait_slot_waiting(&timer->wait_slot));
}

tc_time tc_timers_serve(struct tc_clock *clock)
{
	tc_time next = TC_NEVER, real = tc_real_now();

	TC_EACH(timer, NULL)
		if (timer->clock == clock)
			next = tc_min(next,
				      needs_nothing(timer, real) ? timer->serve_at : serve(timer));
	return next;
}

uint32_t tc_timers_firings(void)
{
	return firings;
}

void tc_timers_catch_up(struct tc_clock *clock)
{
	if (timers_end == 0 ||
	    (tc_to_nanos(tc_real_now()) < none_due_until && !clock->read &&
	     clock->page->sequence == none_due_sequence && clock == tc_clock_of_process()) ||
	    !tc_timers_exist())
		return;

	tc_signals mask = tc_timers_enter();
	uint32_t sequence = clock->page->sequence;
	tc_time next = TC_NEVER;
	TC_EACH(timer, NULL) {
		/* Another holder may set a shared one at any time. */
		if (timer->schedule->inherited)
			next = TC_ZERO;
		if (timer->clock != clock || !timer->schedule->armed)
			continue;

		struct tc_deadline_status status =
			tc_deadline_check(clock, &timer->schedule->deadline);
		if (status.state != TC_PENDING)
			tc_timer_thread_needed(clock, serve(timer));
		next = tc_min(next, status.real_end);
	}
	if (clock == tc_clock_of_process()) {
		none_due_sequence = sequence;
		none_due_until = tc_to_nanos(next);
	}
	tc_timers_leave(mask);
}

static struct tc_setting setting_of(const struct tc_timer *timer)
{
	const struct tc_schedule *schedule = timer->schedule;
	struct tc_setting setting = { schedule->interval, TC_ZERO };

	if (schedule->armed)
		setting.value =
			tc_max(tc_deadline_left(timer->clock, &schedule->deadline), tc_nanos(1));
	return setting;
}

struct tc_setting tc_timer_get(struct tc_timer *timer)
{
	/* The caller may have seen the deadline pass before the timer thread has. */
	if (timer->schedule->armed)
		tc_timer_thread_needed(timer->clock, serve(timer));
	if (!timer->kind)
		return (struct tc_setting){ 0 };

	tc_lock_take_shared(&timer->schedule->lock);
	struct tc_setting setting = setting_of(timer);
	tc_lock_drop(&timer->schedule->lock);
	return setting;
}

static void wake_other_holders(const struct tc_clock *clock)
{
	struct tc_table *table = clock->table;

	for (uint32_t i = 0; table && i < tc_pool_end(&table->member_pool); i++)
		if (table->members[i].id && table->members[i].shares_timers)
			tc_futex_notify(&table->members[i].timer_futex);
}

struct tc_setting tc_timer_set(struct tc_timer *timer, struct tc_setting setting, int flags)
{
	struct tc_schedule *schedule = timer->schedule;
	struct tc_clock *clock = timer->clock;

	tc_lock_take_shared(&schedule->lock);
	struct tc_setting old = setting_of(timer);
	if (schedule->armed) {
		tc_deadline_credit(clock, &schedule->deadline, false);
		timer->wait_slot.last_end = TC_AFTER_EVENT;
	}

	schedule->armed = tc_positive(setting.value);
	schedule->interval = tc_span_trim_excess(setting.interval);
	schedule->deadline = flags & TC_ABSOLUTE
				     ? tc_deadline_at(clock, schedule->clock_id, setting.value)
				     : tc_deadline_in(clock, setting.value);
	timer->wait_slot.traits = tc_traits_here(clock);
	schedule->deadline.own_grace = timer->wait_slot.traits.own_grace;
	schedule->cancel_on_set = flags & TC_CANCEL_ON_SET && schedule->deadline.line == TC_WALL;
	schedule->wall_sets = tc_deadline_check(clock, &schedule->deadline).wall_sets;
	bool inherited = schedule->inherited;
	tc_lock_drop(&schedule->lock);

	tc_wait_slot_withdraw(&timer->wait_slot);
	if (tc_positive(setting.value))
		tc_timer_thread_needed(clock, serve(timer));
	if (inherited)
		wake_other_holders(clock);
	return old;
}

void tc_timer_adopt(struct tc_timer *timer)
{
	if (is_shared(timer)) {
		timer->schedule->inherited = true;
		/* Its slot's link keeps the shared schedule alive, armed or not. */
		if (tc_wait_slot_take(&timer->wait_slot, timer->clock))
			timer->clock->member->shares_timers = true;
	}
	tc_timer_thread_needed(timer->clock, TC_ZERO);
}

struct tc_setting tc_timer_in_real_time(const struct tc_timer *timer, struct tc_setting setting)
{
	struct tc_timeline timeline;

	tc_page_snapshot(timer->clock->page, &timeline);
	double factor = timeline.rate[TC_MONO] > 0 ? 1 / timeline.rate[TC_MONO] : 1;
	return (struct tc_setting){ tc_scale(setting.interval, factor),
				    tc_add(tc_scale(setting.value, factor), tc_nanos(1)) };
}
