/* sites.h - what to do about one `syscall` instruction. */
#ifndef TC_SITES_H
#define TC_SITES_H

#include "patcher/code_map.h"

#define TC_JUMP_SIZE 5

enum tc_verdict { TC_LEAVE_IT, TC_PATCH_IT, TC_MAY_BE_DATA, TC_NO_ROOM };

/* To patch it, `window` is the instructions to move away, to make room for a jump. They end just
 * before the site if they can, and otherwise include it. They are marked as moved. */
enum tc_verdict tc_site_judge(struct tc_code_map *map, uint64_t site, const bool *routed,
			      struct tc_range *window);

#endif
