#include "clock/table.h"

#include <fcntl.h>

#include "clock/room.h"

enum { ENTRY_SIZE = 128 };

static void touch(struct tc_pool *pool, uint32_t index)
{
	atomic_fetch_or(&pool->changes.bits[index / 32], UINT32_C(1) << index % 32);
	atomic_fetch_or(&pool->changes.words[index / 32 / 32], UINT32_C(1) << index / 32 % 32);
}

/* Both kinds of entry start with the word that claims them. */
static void *claim_from(struct tc_pool *pool, char *entries, uint32_t first, uint32_t mark,
			bool add_index)
{
	for (uint32_t i = first; i < TC_SLOTS; i++) {
		void *entry = entries + (size_t)i * ENTRY_SIZE;
		uint32_t end = pool->end, free_mark = 0;

		if (i >= end && (uintptr_t)entry % 4096 == 0 && !tc_room_for(entry))
			return NULL;
		while (i >= end && !atomic_compare_exchange_weak(&pool->end, &end, i + 1))
			continue;

		_Atomic uint32_t *word = entry;
		if (*word == 0 &&
		    atomic_compare_exchange_strong(word, &free_mark, add_index ? mark + i : mark)) {
			pool->next = i + 1;
			return entry;
		}
	}
	return NULL;
}

static void *claim(struct tc_pool *pool, void *entries, uint32_t mark, bool add_index)
{
	uint32_t next = pool->next;
	void *entry = NULL;

	if (next > 0 && next <= tc_pool_end(pool))
		entry = claim_from(pool, entries, next, mark, add_index);
	return entry ? entry : claim_from(pool, entries, 0, mark, add_index);
}

struct tc_member *tc_table_claim_member(struct tc_table *table)
{
	uint32_t round = atomic_fetch_add(&table->serial, 1) % (UINT32_MAX / TC_MEMBERS) + 1;

	return claim(&table->member_pool, table->members, round * TC_MEMBERS, true);
}

struct tc_slot *tc_table_claim_slot(struct tc_table *table, uint32_t owner)
{
	return claim(&table->slot_pool, table->slots, owner, false);
}

/* Whoever frees an entry holds it under this mark meanwhile, so that of two who try, the slower
 * cannot wipe the state of the next user. */
static void release(struct tc_pool *pool, uint32_t index, _Atomic uint32_t *word, uint32_t mark,
		    _Atomic uint32_t *state, uint32_t keep)
{
	const uint32_t being_freed = 2;

	if (!atomic_compare_exchange_strong(word, &mark, being_freed))
		return;
	*state &= keep;
	*word = 0;
	if (index < pool->next)
		pool->next = index;
	touch(pool, index);
}

void tc_table_free_member(struct tc_table *table, struct tc_member *member, uint32_t id)
{
	release(&table->member_pool, (uint32_t)(member - table->members), &member->id, id,
		&member->state, TC_MEMBER_UNFINISHED);
}

void tc_table_free_slot(struct tc_table *table, struct tc_slot *slot, uint32_t owner)
{
	release(&table->slot_pool, (uint32_t)(slot - table->slots), &slot->owner, owner,
		&slot->state, ~(uint32_t)TC_PHASE_MASK);
}

void tc_table_touch_member(struct tc_table *table, const struct tc_member *member)
{
	touch(&table->member_pool, (uint32_t)(member - table->members));
}

void tc_table_touch_slot(struct tc_table *table, const struct tc_slot *slot)
{
	touch(&table->slot_pool, (uint32_t)(slot - table->slots));
}

static uint32_t take_lowest(uint32_t *bits)
{
	uint32_t lowest = (uint32_t)__builtin_ctz(*bits);

	*bits &= *bits - 1;
	return lowest;
}

static uint32_t count_groups(const struct tc_pool *pool)
{
	return (tc_pool_end(pool) + 1023) / 1024;
}

bool tc_pool_has_changes(const struct tc_pool *pool)
{
	for (uint32_t group = count_groups(pool); group-- > 0;)
		if (pool->changes.words[group])
			return true;
	return false;
}

bool tc_pool_take_changes(struct tc_pool *pool, void (*visit)(void *context, uint32_t index),
			  void *context)
{
	struct tc_changes *changes = &pool->changes;
	uint32_t groups = count_groups(pool);
	bool any = false;

	for (uint32_t group = 0; group < groups; group++) {
		uint32_t words =
			changes->words[group] ? atomic_exchange(&changes->words[group], 0) : 0;

		while (words) {
			uint32_t word = group * 32 + take_lowest(&words);

			for (uint32_t bits = atomic_exchange(&changes->bits[word], 0); bits;
			     any = true)
				visit(context, word * 32 + take_lowest(&bits));
		}
	}
	return any;
}

void tc_futex_notify(_Atomic uint32_t *futex)
{
	atomic_fetch_add(futex, 1);
	tc_sys_futex_wake(futex);
}

static uint64_t number_in_link(const char *path)
{
	char link[32] = { 0 }; /* such as "pid:[4026531836]" */
	uint64_t number = 0;

	tc_sys(SYS_readlinkat, AT_FDCWD, path, link, sizeof(link) - 1);
	for (const char *c = link; *c; c++)
		if (*c >= '0' && *c <= '9')
			number = number * 10 + (uint64_t)(*c - '0');
	return number;
}

uint64_t tc_pid_namespace(void)
{
	return number_in_link("/proc/self/ns/pid");
}

uint64_t tc_namespace_in_proc(void)
{
	return number_in_link("/proc/self") == (uint64_t)tc_sys_pid() ? tc_pid_namespace() : 0;
}
