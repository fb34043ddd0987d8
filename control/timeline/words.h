/* words.h - how lanes and their figures are put to people. All of it is safe on a terminal. */
#ifndef TC_WORDS_H
#define TC_WORDS_H

#include "command/show.h"
#include "timeline/chart.h"

/* "node", or "other programs". */
struct tc_shown tc_words_program(json_t *lane);

/* "pid 12", "pid 12 on web-1" or "many processes". */
struct tc_shown tc_words_process(json_t *lane);

/* "node (pid 12)". */
struct tc_shown tc_words_lane(json_t *lane);

/* "1,234,567". */
struct tc_text tc_words_number(int64_t number);

/* A span to two or three figures: "40us", "2.5s", "1h30m". */
struct tc_text tc_words_roughly(double seconds);

/* "3 wake-ups", or "held the clock up for 2s". */
struct tc_shown tc_words_band(const struct tc_band *band, enum tc_band_kind kind);

#endif
