#include "text/nearest.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#define LONGEST 32

static size_t least(size_t a, size_t b)
{
	return a < b ? a : b;
}

static bool same(char a, char b)
{
	return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* How many letters must be added, dropped, changed or swapped with a neighbour. */
static size_t edits(const char *a, const char *b)
{
	size_t rows = strnlen(a, LONGEST), columns = strnlen(b, LONGEST);
	size_t cost[LONGEST + 1][LONGEST + 1];

	for (size_t i = 0; i <= rows; i++) {
		for (size_t j = 0; j <= columns; j++) {
			if (!i || !j) {
				cost[i][j] = i + j;
				continue;
			}
			cost[i][j] = least(least(cost[i - 1][j], cost[i][j - 1]) + 1,
					   cost[i - 1][j - 1] + !same(a[i - 1], b[j - 1]));
			if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1]))
				cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 1);
		}
	}
	return cost[rows][columns];
}

void tc_nearest_offer(struct tc_nearest *nearest, const char *name)
{
	size_t distance = edits(nearest->typed, name);
	size_t shared = least(strlen(nearest->typed), strlen(name));

	/* A name cut short, or with a tail, is as near as one slip. */
	if (shared >= 3 && strncasecmp(nearest->typed, name, shared) == 0)
		distance = least(distance, 1);
	/* People seldom get the first letter wrong, so that settles a tie. */
	if (!nearest->best || distance < nearest->distance ||
	    (distance == nearest->distance && same(*name, *nearest->typed) &&
	     !same(*nearest->best, *name))) {
		nearest->best = name;
		nearest->distance = distance;
	}
}

bool tc_nearest_is_close(const struct tc_nearest *nearest)
{
	return nearest->best && nearest->distance <= (strlen(nearest->typed) > 4 ? 2U : 1U);
}
