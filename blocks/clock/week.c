/* SPDX-License-Identifier: MIT */
/* Stretches of a week, as in "Mon-Fri 06:00-22:00". */
#include "blocks/clock/week.h"

#include "base/assert.h"
#include "base/calendar.h"
#include "base/text.h"

#include <stdio.h>

#define EVERY_DAY 0x7f

/* Each part of a window has six decimal digits of its code, so that prints exactly. */
#define CODE_PART 1000000

static const char *const day_names[] = {"Monday", "Tuesday",  "Wednesday", "Thursday",
                                        "Friday", "Saturday", "Sunday"};

static void skip_blanks(const char **next)
{
    while (is_blank(**next))
        ++*next;
}

static bool accept(const char **next, char symbol)
{
    skip_blanks(next);
    if (**next != symbol)
        return false;
    ++*next;
    return true;
}

/* A name in full or its first three letters. Returns 0 for Monday, or -1. */
static int read_day(const char **next)
{
    size_t length = 0;

    skip_blanks(next);
    while (is_letter((*next)[length]))
        length++;
    for (int day = 0; day < 7; day++) {
        if (length == 3 ? strncasecmp(day_names[day], *next, 3) == 0
                        : name_equal_n(day_names[day], *next, length)) {
            *next += length;
            return day;
        }
    }
    return -1;
}

static bool read_days(const char **next, unsigned *days)
{
    *days = 0;
    do {
        int first = read_day(next), last = accept(next, '-') ? read_day(next) : first;

        if (first < 0 || last < 0)
            return false;
        for (int day = first; day != last; day = (day + 1) % 7)
            *days |= 1U << day;
        *days |= 1U << last;
    } while (accept(next, ','));
    return true;
}

/* H:MM, HH:MM or HH:MM:SS. Returns seconds, or -1. */
static int read_time_of_day(const char **next)
{
    int seconds = 0, field = 0;

    skip_blanks(next);
    do {
        int value = 0, digits = 0;

        for (; digits < 2 && is_digit(**next); digits++, ++*next)
            value = 10 * value + **next - '0';
        if (digits < (field ? 2 : 1) || value > 59)
            return -1;
        seconds = 60 * seconds + value;
    } while (++field < 3 && accept(next, ':'));
    seconds *= field == 2 ? 60 : 1;
    return field > 1 && seconds <= SECONDS_PER_DAY ? seconds : -1;
}

const char *week_window_parse(const char *text, struct week_window *window)
{
    *window = (struct week_window){EVERY_DAY, 0, SECONDS_PER_DAY};
    skip_blanks(&text);
    if (!is_digit(*text) && !read_days(&text, &window->days))
        return "the days are Mon, Tue, Wed, Thu, Fri, Sat and Sun";
    skip_blanks(&text);
    if (!*text)
        return NULL;

    window->from = read_time_of_day(&text);
    window->to = accept(&text, '-') ? read_time_of_day(&text) : -1;
    if (window->from < 0 || window->to < 0 || window->from == SECONDS_PER_DAY)
        return "it needs two times of day, from 00:00 to 24:00";
    if (window->from == window->to)
        return "it ends when it begins";
    if (window->to < window->from)
        window->to += SECONDS_PER_DAY;
    skip_blanks(&text);
    return *text ? "something follows the second time" : NULL;
}

double week_window_encode(const struct week_window *window)
{
    return ((double)window->days * CODE_PART + window->from) * CODE_PART + window->to;
}

bool week_window_decode(double code, struct week_window *window)
{
    if (!(code > 0 && code < (EVERY_DAY + 1.0) * CODE_PART * CODE_PART))
        return false;

    int64_t whole = (int64_t)code;

    *window = (struct week_window){(unsigned)(whole / CODE_PART / CODE_PART),
                                   (int)(whole / CODE_PART % CODE_PART), (int)(whole % CODE_PART)};
    return (double)whole == code && window->days && window->from < SECONDS_PER_DAY &&
           window->to > window->from &&
           (window->to < window->from + SECONDS_PER_DAY || window->to == SECONDS_PER_DAY);
}

static size_t write_days(unsigned days, char *text, size_t size)
{
    size_t length = 0;

    for (int first = 0, last; first < 7; first = last + 1) {
        for (last = first; days >> last & 1 && days >> (last + 1) & 1;)
            last++;
        if (!(days >> first & 1))
            continue;
        length += (size_t)snprintf(text + length, size - length, "%s%.3s", length ? "," : "",
                                   day_names[first]);
        if (last > first)
            length += (size_t)snprintf(text + length, size - length, "%c%.3s",
                                       last > first + 1 ? '-' : ',', day_names[last]);
    }
    return length;
}

static size_t write_time_of_day(const char *before, int second, char *text, size_t size)
{
    int length = snprintf(text, size, "%s%02d:%02d", before, second / 3600, second / 60 % 60);

    if (second % 60)
        length += snprintf(text + length, size - (size_t)length, ":%02d", second % 60);
    return (size_t)length;
}

void week_window_write(const struct week_window *window, char *text, size_t size)
{
    bool is_all_day = window->to - window->from == SECONDS_PER_DAY;
    int to = window->to > SECONDS_PER_DAY ? window->to - SECONDS_PER_DAY : window->to;

    ASSERT(size >= WEEK_WINDOW_TEXT_SIZE);

    size_t length =
        is_all_day || window->days != EVERY_DAY ? write_days(window->days, text, size) : 0;

    if (is_all_day)
        return;
    length += write_time_of_day(length ? " " : "", window->from, text + length, size - length);
    write_time_of_day("-", to, text + length, size - length);
}

static bool begins_on_day_of(const struct week_window *window, int64_t local)
{
    return window->days & 1U << (calendar_weekday(local) - 1);
}

bool week_window_contains(const struct week_window *window, int64_t local)
{
    int second = calendar_second_of_day(local);

    /* Before its time of day, only yesterday's window can be open. */
    if (second < window->from) {
        second += SECONDS_PER_DAY;
        local -= SECONDS_PER_DAY;
    }
    return second < window->to && begins_on_day_of(window, local);
}

int64_t week_window_last_start(const struct week_window *window, int64_t local)
{
    int64_t start = local - calendar_second_of_day(local) + window->from;

    ASSERT(window->days);
    while (start > local || !begins_on_day_of(window, start))
        start -= SECONDS_PER_DAY;
    return start;
}
