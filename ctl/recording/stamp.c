/* SPDX-License-Identifier: MIT */
/* Dates and times of day, as loggers and spreadsheets write them. */
#include "ctl/recording/stamp.h"

#include "base/calendar.h"
#include "base/text.h"

#include <math.h>
#include <string.h>

#define LONGEST_NUMBER 8 /* digits, as in 20250301 */

struct scanner {
    const char *next;
    struct stamp *stamp;
    int fields, lengths[3];
    int month_field; /* that was a name, or -1 */
    char mark;       /* behind the date's first number */
};

/* Returns the number of digits, or 0 if there are none or too many. */
static int read_digits(struct scanner *s, int *value)
{
    size_t length = strspn(s->next, "0123456789");

    *value = 0;
    for (size_t i = 0; i < length && length <= LONGEST_NUMBER; i++)
        *value = 10 * *value + *s->next++ - '0';
    return length <= LONGEST_NUMBER ? (int)length : 0;
}

static bool skip(struct scanner *s, const char *marks)
{
    bool found = *s->next && strchr(marks, *s->next) && is_digit(s->next[1]);

    s->next += found;
    return found;
}

static double read_fraction(struct scanner *s)
{
    double fraction = 0, place = 1;

    for (; is_digit(*s->next); s->next++) {
        place /= 10;
        fraction += place * (*s->next - '0');
    }
    return fraction;
}

/* 8:00, 08:00:05.25, 00:05.25, or behind a date also 080005. */
static bool read_clock(struct scanner *s)
{
    int hour, minute, second = 0, length = read_digits(s, &hour);
    bool has_seconds = true;

    if (length == 6 && *s->next != ':') {
        second = hour % 100;
        minute = hour / 100 % 100;
        hour /= 10000;
    } else {
        if (length == 0 || !skip(s, ":") || read_digits(s, &minute) == 0)
            return false;
        has_seconds = skip(s, ":");
        if (has_seconds && read_digits(s, &second) == 0)
            return false;
    }

    bool has_fraction = skip(s, ".,:");

    s->stamp->has_clock = true;
    s->stamp->is_short = !has_seconds && !has_fraction;
    s->stamp->clock = (has_fraction && !has_seconds ? 1 : 60) * (60.0 * hour + minute) + second +
                      read_fraction(s);
    return minute < 60 && second <= 60;
}

static bool read_offset(struct scanner *s)
{
    int sign = *s->next++ == '-' ? -1 : 1, hours, minutes = 0, length = read_digits(s, &hours);

    if (length == 4) {
        minutes = hours % 100;
        hours /= 100;
    } else if (length != 2 || (skip(s, ":") && read_digits(s, &minutes) != 2)) {
        return false;
    }
    s->stamp->has_offset = true;
    s->stamp->offset = sign * 60 * (60 * hours + minutes);
    return hours <= 14 && minutes < 60;
}

static bool add_field(struct scanner *s, int value, int length)
{
    if (s->fields == 3)
        return false;
    s->stamp->date[s->fields] = value;
    s->lengths[s->fields++] = length;
    return true;
}

static bool read_number(struct scanner *s)
{
    int value, length = (int)strspn(s->next, "0123456789");

    if (s->next[length] == ':' || (s->fields == 3 && length == 6))
        return !s->stamp->has_clock && read_clock(s);
    length = read_digits(s, &value);
    if (length == LONGEST_NUMBER && s->fields == 0) {
        s->mark = '-';
        return *s->next && add_field(s, value / 10000, 4) && add_field(s, value / 100 % 100, 2) &&
               add_field(s, value % 100, 2);
    }
    if (s->fields == 0)
        s->mark = *s->next;
    /* The same mark parts all three numbers. */
    if (s->fields == 1 && s->month_field < 0 && *s->next != s->mark)
        return false;
    return length > 0 && add_field(s, value, length);
}

/* A name may be cut short after three letters. */
static int find_name(const char *const *names, const char *word, size_t length)
{
    for (int i = 0; names[i] && length >= 3; i++)
        if (strncasecmp(names[i], word, length) == 0)
            return i;
    return -1;
}

static bool read_word(struct scanner *s)
{
    static const char *const months[] = {"january",  "february", "march",  "april",     "may",
                                         "june",     "july",     "august", "september", "october",
                                         "november", "december", NULL};
    static const char *const weekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                           "friday", "saturday", "sunday",    NULL};
    struct stamp *stamp = s->stamp;
    const char *word = s->next;

    while (is_letter(*s->next))
        s->next++;

    size_t length = (size_t)(s->next - word);
    int month = find_name(months, word, length);
    bool is_pm = name_equal_n("pm", word, length);

    if (month >= 0 && s->month_field < 0) {
        s->month_field = s->fields;
        return add_field(s, month + 1, 2);
    }
    if (!stamp->has_clock)
        return s->fields == 0 ? find_name(weekdays, word, length) >= 0
                              : name_equal_n("t", word, length);
    if (is_pm || name_equal_n("am", word, length)) {
        bool is_valid = stamp->clock < 13 * 3600;

        stamp->clock = fmod(stamp->clock, 12 * 3600) + is_pm * 12 * 3600;
        stamp->is_short = false;
        return is_valid;
    }
    if (name_equal_n("z", word, length) || name_equal_n("utc", word, length) ||
        name_equal_n("gmt", word, length))
        return stamp->has_offset = true;
    /* A zone's name, such as CET, is not unique enough to give an offset. */
    return s->fields > 0 && length >= 3 && length <= 4 && word[length - 1] == 'T';
}

static unsigned possible_orders(const struct scanner *s)
{
    bool is_named = s->month_field >= 0;

    if (s->fields < 3 || s->month_field == 2 || s->lengths[1] > 2 ||
        (!is_named && !(s->mark && strchr("-/.", s->mark))))
        return 0;
    if (s->lengths[0] == 4)
        return s->lengths[2] <= 2 ? 1U << ORDER_YMD : 0;
    if (s->lengths[0] > 2 || (s->lengths[2] != 2 && s->lengths[2] != 4))
        return 0;
    if (is_named || s->mark == '.')
        return 1U << (s->month_field == 0 ? ORDER_MDY : ORDER_DMY);
    return 1U << ORDER_DMY | 1U << ORDER_MDY |
           (s->lengths[0] == 2 && s->lengths[2] == 2 ? 1U << ORDER_YMD : 0);
}

bool stamp_parse(const char *text, struct stamp *stamp)
{
    struct scanner s = {text, stamp, .month_field = -1};
    bool is_valid = is_digit(*text) || is_letter(*text);

    *stamp = (struct stamp){0};
    while (is_valid && *s.next) {
        if (is_digit(*s.next))
            is_valid = read_number(&s);
        else if (is_letter(*s.next))
            is_valid = read_word(&s);
        else if (stamp->has_clock && (*s.next == '+' || *s.next == '-'))
            is_valid = read_offset(&s);
        else
            is_valid = strchr(" -/.,_", *s.next++);
    }
    stamp->orders = possible_orders(&s);
    if (!is_valid || (s.fields > 0 ? !stamp->orders : !stamp->has_clock))
        return false;
    return !stamp->orders || stamp->clock <= SECONDS_PER_DAY;
}

/* By arithmetic, since a time_t of 32 bits ends in 2038. */
double stamp_midnight(const struct stamp *stamp, enum date_order order)
{
    static const int places[ORDER_COUNT][3] = {{2, 1, 0}, {2, 0, 1}, {0, 1, 2}};
    int year = stamp->date[places[order][0]], month = stamp->date[places[order][1]],
        day = stamp->date[places[order][2]];

    if (year < 100)
        year += year < 70 ? 2000 : 1900;
    if (!(stamp->orders & 1U << order) || year < 1970 || month < 1 || month > 12 || day < 1)
        return NAN;

    /* A year that begins in March ends with its leap day. */
    int64_t years = year - (month <= 2), months = (month + 9) % 12, days_to_1970 = 719468;
    int64_t days = 365 * years + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5 +
                   day - 1 - days_to_1970;

    return calendar_date(days * SECONDS_PER_DAY).day == day ? (double)days * SECONDS_PER_DAY : NAN;
}
