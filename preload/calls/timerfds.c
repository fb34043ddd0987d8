#include "calls/timerfds.h"

#include <string.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "calls/convert.h"
#include "engine/member.h"
#include "engine/memory.h"
#include "engine/timerfd.h"

/* How many of the descriptors that we fire have each remainder, so that close() stays cheap. */
static _Atomic uint16_t fds_in_use[256];

/* Set if the kernel's timers can only say 1, so that read() must put the count in. */
static _Atomic bool counts_are_ours;
#define UNREAD_CANCELLED UINT32_MAX

static void use_fd(struct tc_timer *timer, int fd)
{
	if (timer->fd.fd >= 0)
		fds_in_use[(size_t)timer->fd.fd % TC_LENGTH(fds_in_use)]--;
	if (fd >= 0)
		fds_in_use[(size_t)fd % TC_LENGTH(fds_in_use)]++;
	timer->fd.fd = fd;
}

static struct tc_slot *shared_slot(const struct tc_timer *timer)
{
	return timer->wait_slot.link ? &timer->clock->table->slots[timer->wait_slot.link - 1]
				     : NULL;
}

/* The daemon frees the slot of one that other processes may hold. */
static void forget(struct tc_timer *timer)
{
	if (!shared_slot(timer))
		tc_memory_unmap(timer->schedule, sizeof(*timer->schedule));
	else if (!timer->schedule->inherited)
		tc_table_free_slot(timer->clock->table, shared_slot(timer), TC_SHARED_OWNER);
	use_fd(timer, -1);
	tc_timer_remove(timer);
}

struct search {
	tc_time tag;
	int except;
};

static bool has_tag(int fd, tc_time tag, void *context)
{
	const struct search *search = context;

	return fd != search->except && tc_equal(tag, search->tag);
}

/* Its descriptor is gone or going. Carries on with a duplicate, if there is one. */
static void move_to_duplicate(struct tc_timer *timer)
{
	use_fd(timer, tc_timerfd_search(has_tag, &(struct search){ timer->fd.tag, timer->fd.fd }));
	if (timer->fd.fd < 0)
		forget(timer);
}

/* A descriptor can also go by dup2() or close_range(), which we do not see. */
static bool still_open(struct tc_timer *timer)
{
	tc_time tag;

	if (tc_timerfd_get_tag(timer->fd.fd, &tag) < 0 || !tc_equal(tag, timer->fd.tag))
		move_to_duplicate(timer);
	return timer->kind != NULL;
}

static void expire(struct tc_timer *timer, int64_t count)
{
	uint32_t *unread = &timer->schedule->unread;

	if (!counts_are_ours) {
		tc_timerfd_add(timer->fd.fd, count);
		return;
	}
	if (count == TC_TIMER_CANCELLED)
		*unread = UNREAD_CANCELLED;
	else if (*unread != UNREAD_CANCELLED)
		*unread = count < UNREAD_CANCELLED - *unread ? *unread + (uint32_t)count
							     : UNREAD_CANCELLED - 1;
	tc_timerfd_fire(timer->fd.fd, timer->fd.tag);
}

static const struct tc_timer_kind timerfd_kind = { .expire = expire, .exists = still_open };

static struct tc_timer *add(struct tc_clock *clock, int fd, tc_time tag, struct tc_slot *slot,
			    void *schedule)
{
	struct tc_timer *timer = tc_timer_add(&timerfd_kind, clock);

	if (!timer)
		return NULL;
	counts_are_ours = !tc_timerfd_takes_counts(fd);
	timer->call = "timerfd_settime";
	timer->schedule = schedule;
	timer->fd.tag = tag;
	timer->fd.fd = -1;
	use_fd(timer, fd);
	if (slot) {
		timer->wait_slot.link = (uint32_t)(slot - clock->table->slots) + 1;
		tc_wait_slot_take(&timer->wait_slot, clock);
	}
	return timer;
}

/* Puts a timerfd on the clock. Where the table has no room, only children can share it. */
static struct tc_timer *put_on_clock(struct tc_clock *clock, int fd, clockid_t id)
{
	struct tc_slot *slot =
		tc_member_of(clock) ? tc_table_claim_slot(clock->table, TC_SHARED_OWNER) : NULL;
	uint32_t token = (uint32_t)tc_to_nanos(tc_real_now());
	struct tc_schedule *schedule;

	if (slot) {
		clock->table->has_timerfds = true;
		slot->token = token;
		slot->link = 0;
		schedule = (struct tc_schedule *)slot->shared;
	} else if (!(schedule = tc_memory_map(sizeof(*schedule), PROT_READ | PROT_WRITE,
					      MAP_SHARED | MAP_ANONYMOUS, -1))) {
		return NULL;
	}
	*schedule = (struct tc_schedule){ .clock_id = (uint8_t)id };

	tc_time tag = tc_timerfd_make_tag(slot ? (uint32_t)(slot - clock->table->slots) : 0, token);
	struct tc_timer *timer = add(clock, fd, tag, slot, schedule);
	if (timer)
		tc_timerfd_set_real(fd, (struct tc_setting){ .interval = tag });
	return timer;
}

/* The timer behind a tag: one that we know, or one that another process on the clock made. */
static struct tc_timer *find(struct tc_clock *clock, int fd, tc_time tag)
{
	uint32_t index = tc_timerfd_index_in(tag);

	if (index == TC_SLOTS)
		return NULL;
	TC_EACH(timer, &timerfd_kind) {
		if (tc_equal(timer->fd.tag, tag)) {
			use_fd(timer, fd);
			return timer;
		}
	}
	if (!clock || !clock->table || index >= tc_pool_end(&clock->table->slot_pool))
		return NULL;

	struct tc_slot *slot = &clock->table->slots[index];
	if (slot->owner != TC_SHARED_OWNER ||
	    !tc_equal(tag, tc_timerfd_make_tag(index, slot->token)))
		return NULL;

	struct tc_timer *timer = add(clock, fd, tag, slot, slot->shared);
	if (timer)
		tc_timer_adopt(timer);
	return timer;
}

TC_EXPORT int timerfd_create(int id, int flags)
{
	struct tc_clock *clock = tc_clock_for(id);
	int fd = TC_REAL_LAZY(timerfd_create)(id, flags);

	if (fd < 0 || !clock)
		return fd;

	tc_signals mask = tc_timers_enter();
	struct tc_timer *timer = put_on_clock(clock, fd, id);
	tc_timers_leave(mask);
	if (timer)
		return fd;
	tc_sys_close(fd);
	return (int)tc_errno_result(-ENOMEM);
}

/* Enters the timers, unless this descriptor is the kernel's to answer for. One that is about to
 * be set becomes ours if it came from outside the clock. */
static struct tc_timer *enter_timer(int fd, bool to_set, tc_signals *mask)
{
	struct tc_clock *clock = tc_clock_here();
	tc_time tag;

	if ((!clock && !tc_timers_exist()) || tc_timerfd_get_tag(fd, &tag) < 0)
		return NULL;

	*mask = tc_timers_enter();
	struct tc_timer *timer = find(clock ? clock : tc_clock_of_process(), fd, tag);
	if (!timer && to_set) {
		clockid_t id = tc_timerfd_clock_id(fd);
		clock = tc_clock_for(id);
		timer = clock ? put_on_clock(clock, fd, id) : NULL;
	}
	if (!timer)
		tc_timers_leave(*mask);
	return timer;
}

/* Empties the kernel's timer. Returns what a read should have given, if the count was ours. */
static uint64_t take_unread(struct tc_timer *timer)
{
	tc_lock_take_shared(&timer->schedule->lock);
	uint32_t unread = timer->schedule->unread;
	timer->schedule->unread = 0;
	tc_timerfd_set_real(timer->fd.fd, (struct tc_setting){ .interval = timer->fd.tag });
	tc_lock_drop(&timer->schedule->lock);
	return unread == UNREAD_CANCELLED ? TC_TIMERFD_CANCELLED : unread ? unread : 1;
}

TC_EXPORT int timerfd_settime(int fd, int flags, const struct itimerspec *setting,
			      struct itimerspec *old)
{
	_Static_assert((int)TFD_TIMER_ABSTIME == TC_ABSOLUTE &&
			       (int)TFD_TIMER_CANCEL_ON_SET == TC_CANCEL_ON_SET,
		       "the flags are passed on");
	bool valid = tc_valid_setting(setting) && !(flags & ~(TC_ABSOLUTE | TC_CANCEL_ON_SET));
	tc_signals mask;
	struct tc_timer *timer = valid ? enter_timer(fd, true, &mask) : NULL;

	if (!timer)
		return TC_REAL_LAZY(timerfd_settime)(fd, flags, setting, old);

	take_unread(timer);
	struct tc_setting was = tc_timer_set(timer, tc_from_itimerspec(setting), flags);
	tc_timers_leave(mask);
	if (old)
		*old = tc_to_itimerspec(was);
	return 0;
}

TC_EXPORT int timerfd_gettime(int fd, struct itimerspec *setting)
{
	tc_signals mask;
	struct tc_timer *timer = tc_is_null(setting) ? NULL : enter_timer(fd, false, &mask);

	if (!timer)
		return TC_REAL_LAZY(timerfd_gettime)(fd, setting);

	struct tc_setting now = tc_timer_get(timer);
	tc_timers_leave(mask);
	*setting = tc_to_itimerspec(now);
	return 0;
}

void tc_timerfds_before_close(int fd)
{
	if (fd >= 0 && fds_in_use[(size_t)fd % TC_LENGTH(fds_in_use)] && tc_timers_exist()) {
		tc_signals mask = tc_timers_enter();
		TC_EACH(timer, &timerfd_kind)
			if (timer->fd.fd == fd)
				move_to_duplicate(timer);
		tc_timers_leave(mask);
	}
}

ssize_t tc_timerfds_finish_read(int fd, void *buffer)
{
	struct tc_timer *timer;
	tc_signals mask;
	uint64_t count;
	tc_time tag;

	memcpy(&count, buffer, sizeof(count));
	if (count == 1 && counts_are_ours && (timer = enter_timer(fd, false, &mask))) {
		count = take_unread(timer);
		tc_timers_leave(mask);
		memcpy(buffer, &count, sizeof(count));
	}
	if (count == TC_TIMERFD_CANCELLED && tc_timerfd_get_tag(fd, &tag) == 0)
		return tc_errno_result(-ECANCELED);
	return sizeof(count);
}

void tc_timerfds_share(void)
{
	if (!tc_timers_exist())
		return;

	tc_signals mask = tc_timers_enter();
	TC_EACH(timer, &timerfd_kind)
		if (!timer->schedule->inherited)
			tc_timer_adopt(timer);
	tc_timers_leave(mask);
}

void tc_timerfds_hand_over(bool to_kernel)
{
	if (!tc_timers_exist())
		return;

	tc_signals mask = tc_timers_enter();
	TC_EACH(timer, &timerfd_kind) {
		if (shared_slot(timer) || timer->schedule->inherited ||
		    (to_kernel && !still_open(timer)))
			continue;

		struct tc_setting setting = { .interval = timer->fd.tag };
		if (to_kernel && timer->schedule->armed)
			setting = tc_timer_in_real_time(timer, tc_timer_get(timer));
		if (timer->schedule->armed)
			tc_timerfd_set_real(timer->fd.fd, setting);
	}
	tc_timers_leave(mask);
}

static bool inherit(int fd, tc_time tag, void *clock)
{
	find(clock, fd, tag);
	return false;
}

void tc_timerfds_inherit(struct tc_clock *clock)
{
	if (!clock->table || !clock->table->has_timerfds)
		return;

	tc_signals mask = tc_timers_enter();
	tc_timerfd_search(inherit, clock);
	tc_timers_leave(mask);
}
