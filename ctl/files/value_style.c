/* SPDX-License-Identifier: MIT */
/* Tries the notations that the old value suggests, and takes the first that reads back the same. */
#include "ctl/files/value_style.h"

#include "base/duration.h"
#include "base/literal.h"
#include "base/nanoseconds.h"
#include "base/text.h"
#include "engine/model/pin_value.h"

#include <inttypes.h>

#define LONGEST_TIME 3e9 /* seconds */

static bool reads_as(const struct pin *pin, const char *text, double wanted)
{
    struct errors ignored = {0};
    double value;
    bool same =
        text && pin_read_constant(pin, text, &value, "", NOWHERE, &ignored) && value == wanted;

    errors_free(&ignored);
    return same;
}

/* T# of T#20s, or W#16# of W#16#FF. */
static int prefix_length(const char *old)
{
    return strrchr(old, '#') ? (int)(strrchr(old, '#') + 1 - old) : 0;
}

/* 2.5min for 4min, but neither 0.1min nor 120000ms. */
static const char *in_same_unit(struct pool *pool, double seconds, const char *old)
{
    const char *unit = old + prefix_length(old);
    double one;

    unit += strspn(unit, "0123456789.");
    if (unit[strspn(unit, " dhimnsuDHIMNSU")] ||
        !duration_scan(pool_printf(pool, "1%s", unit), &one))
        return NULL;

    double count = round(seconds / one * 100) / 100;

    return count >= 1 && count < 10000
               ? pool_printf(pool, "%.*s%g%s", prefix_length(old), old, count, unit)
               : NULL;
}

static const char *as_duration(struct pool *pool, const struct pin *pin, double seconds,
                               const char *old)
{
    if (seconds < 0 || seconds > LONGEST_TIME)
        return NULL;

    const char *text = in_same_unit(pool, seconds, old);

    return reads_as(pin, text, seconds)
               ? text
               : pool_printf(pool, "%.*s%s", prefix_length(old), old,
                             DURATION_TEXT(llround(seconds * (double)NS_PER_S)));
}

static const char *as_literal(struct pool *pool, double value, const char *old)
{
    bool is_c_style = strncasecmp(old, "0x", 2) == 0;
    int prefix = is_c_style ? 2 : prefix_length(old), digits = (int)strlen(old) - prefix;
    const char *before = pool_strndup(pool, old, (size_t)prefix);
    unsigned radix = is_c_style || strstr(before, "16#") ? 16
                     : strstr(before, "8#")              ? 8
                     : strstr(before, "2#")              ? 2
                                                         : 10;
    bool is_whole = value >= 0 && value <= UINT32_MAX && value == floor(value);
    uint32_t bits = is_whole ? (uint32_t)value : 0;
    char text[33] = "", *first = &text[sizeof text - 1];

    if (strchr(old, ':') && is_whole)
        return pool_printf(pool, "%s%" PRIu32 ":%02" PRIu32 ":%02" PRIu32, before, bits / 3600,
                           bits / 60 % 60, bits % 60);
    if (radix == 10 || !is_whole)
        return radix == 10 ? pool_printf(pool, "%s%.15g", before, value) : NULL;
    for (const char *part = strchr(old, '_'); part; part = strchr(part + 1, '_'))
        digits--;
    for (; (bits || digits > 0) && first > text; bits /= radix, digits--)
        *--first = "0123456789ABCDEF"[bits % radix];
    return pool_printf(pool, "%s%s", before, first);
}

static const char *without_quotes(struct pool *pool, const char *text)
{
    return *text == '"' ? pool_strndup(pool, text + 1, strlen(text) - 2) : text;
}

const char *value_in_style(struct pool *pool, const struct pin *pin, double value, const char *old)
{
    const char *word =
                   pin->notation ? pin_value_text(pool, pin, value) : pin_value_word(pin, value),
               *text = NULL;

    if (word)
        return pool_printf(pool, "\"%s\"", word);

    bool was_quoted = !old || *old == '"';
    const char *inner = old ? without_quotes(pool, old) : "";
    bool was_boolean = name_equal(inner, "true") || name_equal(inner, "false");

    if ((value == 0 || value == 1) && (was_boolean || (pin->kind == PIN_BOOLEAN && was_quoted)))
        return value ? "true" : "false";
    if (duration_parse(inner, &(int64_t){0}))
        text = as_duration(pool, pin, value, inner);
    else if (literal_parse(inner, &(double){0}) ||
             (strncasecmp(inner, "0x", 2) == 0 && !was_quoted))
        text = as_literal(pool, value, inner + strspn(inner, " \t"));
    else if (pin->kind == PIN_TIME && was_quoted)
        text = as_duration(pool, pin, value, "");
    if (!reads_as(pin, text, value))
        return pin_value_text(pool, pin, value);
    return was_quoted ? pool_printf(pool, "\"%s\"", text) : text;
}

const char *value_within(struct pool *pool, const struct pin *pin, double value, const char *old,
                         const char *part)
{
    const char *text = value_in_style(
        pool, pin, value, pool_printf(pool, "\"%.*s\"", (int)(strrchr(part, ')') - part), part));

    return pool_printf(pool, "%.*s%s%s", (int)(part - old), old, without_quotes(pool, text),
                       strrchr(part, ')'));
}

const char *value_for_copy(struct pool *pool, const struct pin *pin, double value, const char *old,
                           uint32_t copy)
{
    const char *rest = without_quotes(pool, old),
               *opening = pool_printf(pool, "if(n == %" PRIu32 ", ", copy),
               *text = without_quotes(pool, value_in_style(pool, pin, value, NULL)),
               *branch = strstr(rest, opening), *was = branch ? branch + strlen(opening) : "";

    /* The branch that an earlier save has made is used again. */
    if (was[strcspn(was, ",(")] == ',')
        return pool_printf(pool, "\"%.*s%s%s\"", (int)(was - rest), rest, text, strchr(was, ','));
    return pool_printf(pool, "\"%s%s, %s)\"", opening, text, rest);
}
