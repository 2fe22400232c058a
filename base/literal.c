/* SPDX-License-Identifier: MIT */
/* Numbers as PLC parameter sheets print them. */
#include "base/literal.h"

#include "base/duration.h"
#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

/* The integer types of STEP 7 and IEC 61131-3. */
static const struct integer_type {
    const char *prefix;
    double min, max;
} integer_types[] = {
    {"BOOL#", 0, 1},
    {"B#", 0, UINT8_MAX},
    {"BYTE#", 0, UINT8_MAX},
    {"USINT#", 0, UINT8_MAX},
    {"SINT#", INT8_MIN, INT8_MAX},
    {"W#", 0, UINT16_MAX},
    {"WORD#", 0, UINT16_MAX},
    {"UINT#", 0, UINT16_MAX},
    {"INT#", INT16_MIN, INT16_MAX},
    {"DW#", 0, UINT32_MAX},
    {"DWORD#", 0, UINT32_MAX},
    {"UDINT#", 0, UINT32_MAX},
    {"L#", INT32_MIN, INT32_MAX},
    {"DINT#", INT32_MIN, INT32_MAX},
    {"C#", 0, 999},
};

/* Above this a double would round. */
#define LARGEST_EXACT (0x1p53 - 1)

static bool accept(const char **next, const char *prefix)
{
    bool found = strncasecmp(*next, prefix, strlen(prefix)) == 0;

    *next += found ? strlen(prefix) : 0;
    return found;
}

static bool is_digit_of(char c, int radix, int *digit)
{
    *digit = is_digit(c) ? c - '0' : tolower((unsigned char)c) - 'a' + 10;
    return isxdigit((unsigned char)c) && *digit < radix;
}

/* A single _ may stand between two digits. */
static bool read_digits(const char **next, int radix, double *value)
{
    const char *start = *next;

    *value = 0;
    for (int digit;;) {
        const char *at = *next + (**next == '_' && *next > start);

        if (!is_digit_of(*at, radix, &digit))
            return *next > start;
        *value = *value * radix + digit;
        *next = at + 1;
    }
}

static int read_radix(const char **next)
{
    return accept(next, "16#") ? 16 : accept(next, "8#") ? 8 : accept(next, "2#") ? 2 : 10;
}

static double read_sign(const char **next)
{
    return accept(next, "+") || !accept(next, "-") ? 1 : -1;
}

/* A pattern of bits in a signed type is a two's complement. */
static bool read_integer(const char **next, const struct integer_type *type, double *value)
{
    int radix = read_radix(next);
    double sign = radix == 10 ? read_sign(next) : 1, count = type->max - type->min + 1;

    if (!read_digits(next, radix, value))
        return false;
    *value = sign * *value + 0.0;
    if (radix != 10 && *value > type->max && *value < count)
        *value -= count;
    if (*value < type->min || *value > type->max)
        *value = INFINITY;
    return true;
}

static bool read_real(const char **next, double *value)
{
    double sign = read_sign(next);
    size_t length = number_scan(*next, value);

    *value *= sign;
    *next += length;
    return length > 0;
}

static bool read_time_of_day(const char **next, double *value)
{
    double hours, minutes, seconds = 0;

    if (!read_digits(next, 10, &hours) || !accept(next, ":") || !read_digits(next, 10, &minutes) ||
        (accept(next, ":") && !(is_digit(**next) && read_real(next, &seconds))))
        return false;
    *value = hours < 24 && minutes < 60 && seconds < 60 ? 3600 * hours + 60 * minutes + seconds
                                                        : INFINITY;
    return true;
}

static bool read_literal(const char **next, double *value)
{
    for (size_t i = 0; i < COUNT_OF(integer_types); i++)
        if (accept(next, integer_types[i].prefix))
            return read_integer(next, &integer_types[i], value);
    if (accept(next, "REAL#") || accept(next, "LREAL#"))
        return read_real(next, value);
    if (accept(next, "TOD#") || accept(next, "TIME_OF_DAY#"))
        return read_time_of_day(next, value);

    int radix = read_radix(next);

    if (radix == 10 || !read_digits(next, radix, value))
        return false;
    if (*value > LARGEST_EXACT)
        *value = INFINITY;
    return true;
}

size_t literal_scan(const char *text, double *value)
{
    const char *next = text;

    *value = 0;
    if (!read_literal(&next, value) || is_name_character(*next) || *next == '.' || *next == '#')
        return 0;
    return (size_t)(next - text);
}

bool literal_parse(const char *text, double *value)
{
    text += strspn(text, " \t");

    double found;
    size_t length = literal_scan(text, &found);

    if (!length || text[length + strspn(text + length, " \t")] || !isfinite(found))
        return false;
    *value = found;
    return true;
}
