/* SPDX-License-Identifier: MIT */
/* Parses and prints durations with their units. */
#include "base/duration.h"

#include "base/nanoseconds.h"
#include "base/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_SECONDS (100 * 365.25 * 86400)

/* Largest first. Of two spellings the first is the one that is printed. */
static const struct unit {
    const char *name;
    int64_t ns;
} units[] = {
    {"d", NS_PER_DAY},    {"h", 3600 * NS_PER_S}, {"min", 60 * NS_PER_S},
    {"m", 60 * NS_PER_S}, {"s", NS_PER_S},        {"ms", NS_PER_MS},
    {"us", NS_PER_US},    {"µs", NS_PER_US},      {"ns", 1},
};

size_t number_scan(const char *text, double *value)
{
    char *end;

    if (!is_digit(text[0]) && !(text[0] == '.' && is_digit(text[1])))
        return 0;
    if (text[0] == '0' && (text[1] == 'x' || text[1] == 'X')) {
        *value = 0;
        return 1;
    }
    *value = strtod(text, &end);
    return (size_t)(end - text);
}

static const struct unit *unit_at(const char *text)
{
    for (const struct unit *unit = units; unit < units + COUNT_OF(units); unit++) {
        size_t length = strlen(unit->name);

        if (strncasecmp(text, unit->name, length) == 0 && !is_letter(text[length]))
            return unit;
    }
    return NULL;
}

static const char *skip_prefix(const char *text)
{
    static const char *const prefixes[] = {"T#", "TIME#", "LT#", "LTIME#", "S5T#", "S5TIME#"};

    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (strncasecmp(text, prefixes[i], strlen(prefixes[i])) == 0)
            return text + strlen(prefixes[i]);
    return text;
}

size_t duration_scan(const char *text, double *seconds)
{
    const char *next = skip_prefix(text), *end = text;
    int64_t last_unit = INT64_MAX;
    double ns = 0, amount;

    for (size_t length; (length = number_scan(next, &amount));) {
        next += length + strspn(next + length, " ");

        const struct unit *unit = unit_at(next);

        if (!unit || unit->ns >= last_unit)
            break;
        ns += amount * (double)unit->ns;
        last_unit = unit->ns;
        end = next + strlen(unit->name);
        next = end + strspn(end, " _");
    }
    *seconds = round(ns) / (double)NS_PER_S;
    return (size_t)(end - text);
}

bool duration_parse(const char *text, int64_t *ns)
{
    double seconds;

    text += strspn(text, " \t");

    size_t length = duration_scan(text, &seconds);

    if (length == 0 || text[length + strspn(text + length, " \t")] || seconds > LONGEST_SECONDS)
        return false;

    /* A double holds 15 digits. Any beyond them, from 12 days up, are its rounding. */
    int64_t last_digit = 1;

    *ns = llround(seconds * (double)NS_PER_S);
    while (*ns / last_digit >= 1000000 * NS_PER_S)
        last_digit *= 10;
    *ns = (*ns + last_digit / 2) / last_digit * last_digit;
    return true;
}

const char *duration_format(int64_t ns, char text[DURATION_TEXT_SIZE])
{
    const struct unit *unit = units;

    if (ns == 0) {
        snprintf(text, DURATION_TEXT_SIZE, "0s");
        return text;
    }
    /* Minutes and above only when whole; seconds and below may have decimals. */
    while (unit->ns > 1 && (llabs(ns) < unit->ns || (unit->ns > NS_PER_S && ns % unit->ns)))
        unit++;
    snprintf(text, DURATION_TEXT_SIZE, "%.15g%s", (double)ns / (double)unit->ns, unit->name);
    return text;
}
