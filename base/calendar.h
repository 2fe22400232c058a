/* SPDX-License-Identifier: MIT */
/* Local date and time by arithmetic alone, so that a task thread can have them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define SECONDS_PER_DAY 86400

struct zone_rule {
    int32_t offset; /* seconds that local time is ahead of UTC */
    bool is_summer;
};

/* What ties a program's time to the local time of these days. base/time_zone.h fills it in. */
struct calendar {
    bool is_known;
    int64_t origin; /* the program's time zero, in ns since 1970 UTC */

    /* The zone's nearest change, in seconds since 1970 UTC. With none, both rules are the same. */
    int64_t change;
    struct zone_rule before, after;
};

/* Whole seconds since 1970. */
struct moment {
    int64_t utc, local;
    bool is_repeated;     /* the clocks were put back, and have not caught up */
    int64_t latest_local; /* the latest that they have shown */
    double fraction;
    struct zone_rule rule;
};

struct date {
    int year, month, day; /* the last two count from 1 */
    int day_of_year, days_in_month;
};

/* `now` is in ns since the program's time zero. */
struct moment calendar_moment(const struct calendar *calendar, int64_t now);

/* These take local seconds since 1970. */
struct date calendar_date(int64_t local);
int calendar_weekday(int64_t local); /* 1 is Monday */
int calendar_second_of_day(int64_t local);
