#include "timeline/words.h"

#include "command/shorthand.h"

struct tc_shown tc_words_program(json_t *lane)
{
	return json_is_string(json_object_get(lane, "program"))
		       ? tc_shown(lane, "program")
		       : (struct tc_shown){ "other programs" };
}

struct tc_shown tc_words_process(json_t *lane)
{
	bool is_one = tc_number_at(lane, "pid"), has_host = *tc_text_at(lane, "host");
	struct tc_shown words;

	snprintf(words.text, sizeof(words.text), "%s%.20s%s%.1500s",
		 is_one ? "pid " : "many processes", is_one ? tc_shown(lane, "pid").text : "",
		 has_host ? " on " : "", has_host ? tc_shown(lane, "host").text : "");
	return words;
}

struct tc_shown tc_words_lane(json_t *lane)
{
	struct tc_shown words;

	snprintf(words.text, sizeof(words.text), "%.400s (%.1600s)", tc_words_program(lane).text,
		 tc_words_process(lane).text);
	return words;
}

struct tc_text tc_words_number(int64_t number)
{
	struct tc_text words = { "" };
	char digits[24];
	int count = snprintf(digits, sizeof(digits), "%lld", (long long)number);

	for (int i = 0, length = 0; i < count; i++) {
		if (i > 0 && (count - i) % 3 == 0)
			words.text[length++] = ',';
		words.text[length++] = digits[i];
	}
	return words;
}

/* For one that is not negative. Loading libm for round() would slow every start of tcctl. */
static double whole(double number)
{
	return number < 0x1p52 ? (double)(int64_t)(number + 0.5) : number;
}

struct tc_text tc_words_roughly(double seconds)
{
	static const struct {
		const char *name;
		double seconds;
	} small[] = { { "s", 1 }, { "ms", 1e-3 }, { "us", 1e-6 }, { "ns", 1e-9 } };
	struct tc_text words = { "0s" };

	if (seconds >= 59.95) {
		double unit = seconds < 3600 ? 1 : seconds < TC_DAY ? 60 : 3600;

		return tc_span_format(tc_scale(tc_seconds(1), whole(seconds / unit) * unit));
	}
	for (size_t i = 0; i < TC_LENGTH(small); i++) {
		double amount = seconds / small[i].seconds;

		if (amount >= 0.9995) {
			snprintf(words.text, sizeof(words.text), "%g%s",
				 amount < 100 ? whole(amount * 10) / 10 : whole(amount),
				 small[i].name);
			break;
		}
	}
	return words;
}

struct tc_shown tc_words_band(const struct tc_band *band, enum tc_band_kind kind)
{
	struct tc_shown words;

	if (kind == TC_BAND_HELD)
		snprintf(words.text, sizeof(words.text), "held the clock up for %s",
			 tc_words_roughly(band->real_seconds).text);
	else
		snprintf(words.text, sizeof(words.text), "%s %swake-up%s",
			 tc_words_number(band->count).text,
			 kind == TC_BAND_COALESCED ? "coalesced " : "",
			 band->count == 1 ? "" : "s");
	return words;
}
