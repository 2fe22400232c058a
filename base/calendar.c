/* SPDX-License-Identifier: MIT */
/* Converts between instants, dates and times of day. */
#include "base/calendar.h"

#include "base/nanoseconds.h"

/* Local time can be before 1970, where C's division would round the wrong way. */
static int64_t modulo(int64_t value, int64_t divisor)
{
    return (value % divisor + divisor) % divisor;
}

static int64_t quotient(int64_t value, int64_t divisor)
{
    return (value - modulo(value, divisor)) / divisor;
}

struct moment calendar_moment(const struct calendar *calendar, int64_t now)
{
    int64_t ns = calendar->origin + now, utc = quotient(ns, NS_PER_S);
    bool changed = utc >= calendar->change;
    struct zone_rule rule = changed ? calendar->after : calendar->before;
    int64_t local = utc + rule.offset, last_before = calendar->change - 1 + calendar->before.offset;
    bool is_repeated = changed && local <= last_before;

    return (struct moment){utc,
                           local,
                           is_repeated,
                           is_repeated ? last_before : local,
                           ns_to_seconds(modulo(ns, NS_PER_S)),
                           rule};
}

static int leap_years_up_to(int year)
{
    return year / 4 - year / 100 + year / 400;
}

/* In days since 1970. */
static int new_year(int year)
{
    return 365 * (year - 1970) + leap_years_up_to(year - 1) - leap_years_up_to(1969);
}

static int days_in_month(int year, int month)
{
    static const int days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};

    return days[month - 1] + (month == 2 && leap_years_up_to(year) > leap_years_up_to(year - 1));
}

struct date calendar_date(int64_t local)
{
    int days = (int)quotient(local, SECONDS_PER_DAY);
    struct date date = {.year = 1970 + days / 365, .month = 1};

    while (new_year(date.year) > days)
        date.year--;
    date.day = date.day_of_year = days - new_year(date.year) + 1;
    while (date.day > (date.days_in_month = days_in_month(date.year, date.month))) {
        date.day -= date.days_in_month;
        date.month++;
    }
    return date;
}

/* 1970 began on a Thursday. */
int calendar_weekday(int64_t local)
{
    return (int)modulo(quotient(local, SECONDS_PER_DAY) + 3, 7) + 1;
}

int calendar_second_of_day(int64_t local)
{
    return (int)modulo(local, SECONDS_PER_DAY);
}
