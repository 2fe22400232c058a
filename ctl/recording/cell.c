/* SPDX-License-Identifier: MIT */
/* What the text of one cell means: a number, or a heading with its unit. */
#include "ctl/recording/cell.h"

#include "base/duration.h"
#include "base/nanoseconds.h"
#include "base/text.h"
#include "ctl/recording/stamp.h"

#include <math.h>
#include <string.h>

#define MAX_NUMBER_LENGTH 63

bool cell_may_be_grouped(const char *cell, char mark)
{
    const char *digits = cell + (*cell == '-' || *cell == '+');
    size_t before = strspn(digits, "0123456789");

    return before >= 1 && before <= 3 && digits[0] != '0' && digits[before] == mark &&
           strspn(digits + before + 1, "0123456789") == 3 && !digits[before + 4];
}

char cell_decimal_mark(const char *cell)
{
    char mark = '\0';

    for (; *cell; cell++)
        if (*cell == '.' || *cell == ',')
            mark = *cell;
    return mark;
}

/* The length of a thousands separator that cannot be taken for the decimal mark, or 0. */
static size_t grouping_length(const char *text, char decimal_mark)
{
    static const char *const marks[] = {",", ".", "'", "’", "\u00a0", "\u202f"};

    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        size_t length = strlen(marks[i]);

        if (*text != decimal_mark && strncmp(text, marks[i], length) == 0 &&
            strspn(text + length, "0123456789") == 3)
            return length;
    }
    return 0;
}

/* Copies a number as C writes it. Returns false if it is too long. */
static bool make_plain(char plain[MAX_NUMBER_LENGTH + 1], const char *cell)
{
    char mark = cell_decimal_mark(cell);
    size_t digits = strspn(cell, "0123456789"), length = 0;

    for (size_t skip;
         digits >= 1 && digits <= 3 && (length > 0 || *cell != '0') &&
         length + digits <= MAX_NUMBER_LENGTH && (skip = grouping_length(cell + digits, mark));
         digits = 3) {
        memcpy(plain + length, cell, digits);
        length += digits;
        cell += digits + skip;
    }
    if (length + strlen(cell) > MAX_NUMBER_LENGTH)
        return false;
    memcpy(plain + length, cell, strlen(cell) + 1);
    if (strchr(plain, ','))
        *strchr(plain, ',') = '.';
    return true;
}

bool cell_read_number(const char *cell, bool is_time, double *value)
{
    /* As programs, spreadsheets and historians write that there is no value. */
    static const char *const missing[] = {"",          "nan",     "-nan",        "na",  "n/a",
                                          "#n/a",      "null",    "none",        "---", "bad",
                                          "bad input", "no data", "i/o timeout", NULL};
    char plain[MAX_NUMBER_LENGTH + 1];
    bool negative = *cell == '-' || strncmp(cell, "−", strlen("−")) == 0;
    int64_t ns;

    if (!is_digit(*cell) && word_index(missing, cell) >= 0) {
        *value = NAN;
        return true;
    }
    if (name_equal(cell, "true") || name_equal(cell, "false")) {
        *value = name_equal(cell, "true");
        return true;
    }
    cell += negative ? utf8_length(cell) : *cell == '+';
    if (!*cell || !make_plain(plain, cell))
        return false;
    if (is_time && duration_parse(plain, &ns))
        *value = ns_to_seconds(ns);
    else if (number_scan(plain, value) != strlen(plain))
        return false;
    *value = negative ? -*value : *value;
    return isfinite(*value);
}

bool cell_is_value(const char *cell)
{
    double value;

    return cell_read_number(cell, true, &value) ? !isnan(value)
                                                : stamp_parse(cell, &(struct stamp){0});
}

double cell_time_unit(const char *unit)
{
    static const struct {
        double seconds;
        const char *names[8];
    } units[] = {
        {1e-9, {"ns", "nanoseconds"}},
        {1e-6, {"us", "µs", "μs", "usec", "micros", "microseconds"}},
        {1e-3, {"ms", "msec", "millis", "milliseconds"}},
        {1, {"s", "sec", "secs", "second", "seconds", "sek", "seg"}},
        {60, {"min", "mins", "minute", "minutes"}},
        {3600, {"h", "hr", "hrs", "hour", "hours"}},
        {86400, {"d", "day", "days"}},
    };

    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (word_index(units[i].names, unit) >= 0)
            return units[i].seconds;
    return 0;
}

static const char *without_blanks(struct pool *pool, const char *text, const char *end)
{
    text += strspn(text, " ");
    while (end > text && end[-1] == ' ')
        end--;
    return pool_strndup(pool, text, end > text ? (size_t)(end - text) : 0);
}

struct heading cell_heading(struct pool *pool, const char *cell)
{
    static const char *const marks[] = {" in ", "/", "_", " "};
    const char *end = cell + strlen(cell);
    const char *open = end == cell      ? NULL
                       : end[-1] == ')' ? strrchr(cell, '(')
                       : end[-1] == ']' ? strrchr(cell, '[')
                                        : NULL;

    if (open)
        return (struct heading){without_blanks(pool, cell, open),
                                without_blanks(pool, open + 1, end - 1)};
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        for (const char *mark = cell; (mark = strstr(mark, marks[i])); mark++) {
            const char *unit = mark + strlen(marks[i]);

            unit += strspn(unit, " ");
            if (mark > cell && *unit && (cell_time_unit(unit) > 0 || *marks[i] == '/'))
                return (struct heading){without_blanks(pool, cell, mark), unit};
        }
    }
    return (struct heading){cell, ""};
}

enum time_name cell_time_name(struct pool *pool, const char *cell)
{
    static const char *const exact[] = {"time", "time [s]", "time (s)", NULL};
    static const char *const usual[] = {"time",      "timestamp",    "datetime", "date time",
                                        "elapsed",   "elapsed time", "zeit",     "tiempo",
                                        "date_time", "temps",        NULL};
    static const char *const likely[] = {"t", "ts", "date", "datum", "utc", "epoch", NULL};
    struct heading heading = cell_heading(pool, cell);

    if (word_index(exact, cell) >= 0)
        return TIME_NAME_EXACT;
    if (word_index(usual, heading.name) >= 0)
        return TIME_NAME_USUAL;
    /* T may be a temperature. */
    if (word_index(likely, heading.name) >= 0)
        return strcmp(heading.name, "T") != 0 || cell_time_unit(heading.unit) > 0 ? TIME_NAME_LIKELY
                                                                                  : TIME_NAME_NONE;
    if (strncasecmp(cell, "time", strlen("time")) == 0 || strcasestr(cell, "/time"))
        return TIME_NAME_LIKELY;
    /* A unit alone, such as millis; but h may be a height, and min a limit. */
    return strlen(cell) > strlen("min") && cell_time_unit(cell) > 0 ? TIME_NAME_LIKELY
                                                                    : TIME_NAME_NONE;
}
