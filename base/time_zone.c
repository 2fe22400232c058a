/* SPDX-License-Identifier: MIT */
/* The system's time zone, or the one in TZ. */
#include "base/time_zone.h"

#include "base/nanoseconds.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DAYS_AHEAD 7

/* With the longest simulation added, the time still fits 64 bits of ns. */
#define FIRST_YEAR 1970
#define LAST_YEAR 2150

static struct zone_rule rule_at(int64_t utc)
{
    struct tm local = {0};

    localtime_r(&(time_t){utc}, &local);
    return (struct zone_rule){(int32_t)local.tm_gmtoff, local.tm_isdst > 0};
}

static bool is_in_force(struct zone_rule rule, int64_t utc)
{
    struct zone_rule actual = rule_at(utc);

    return actual.offset == rule.offset && actual.is_summer == rule.is_summer;
}

/*
 * The search begins a day ago, since a change that has just happened tells which hour is repeated.
 * No zone changes twice within two days.
 */
struct calendar time_zone_calendar(int64_t origin, int64_t now)
{
    int64_t early = (origin + now) / NS_PER_S - SECONDS_PER_DAY, late = early + SECONDS_PER_DAY;

    tzset();

    struct zone_rule before = rule_at(early);

    for (int day = 0; is_in_force(before, late); day++, late += SECONDS_PER_DAY)
        if (day == DAYS_AHEAD)
            return (struct calendar){true, origin, 0, before, before};
    while (late - early > 1) {
        int64_t middle = early + (late - early) / 2;

        *(is_in_force(before, middle) ? &early : &late) = middle;
    }
    return (struct calendar){true, origin, late, before, rule_at(late)};
}

static bool parse(const char *text, int64_t *local)
{
    static const char *const formats[] = {"%F", "%F %R", "%F %T", "%FT%R", "%FT%T"};

    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        struct tm fields = {0};
        const char *end = strptime(text, formats[i], &fields);
        int day = fields.tm_mday, year = fields.tm_year + 1900;

        if (end && !*end && year >= FIRST_YEAR && year <= LAST_YEAR && fields.tm_sec < 60) {
            /* This makes 2 March of 30 February. */
            *local = timegm(&fields);
            return fields.tm_mday == day;
        }
    }
    return false;
}

bool time_zone_to_utc(int64_t local, bool later, int64_t *utc)
{
    bool exists = false;

    tzset();
    for (int side = -1; side <= 1 && (later || !exists); side += 2) {
        struct zone_rule rule = rule_at(local + side * SECONDS_PER_DAY);
        bool fits = rule_at(local - rule.offset).offset == rule.offset;

        if (fits || side < 0)
            *utc = local - rule.offset;
        exists |= fits;
    }
    return exists;
}

bool time_zone_read(const char *text, int64_t *ns, struct place place, struct errors *errors)
{
    int64_t local, utc;

    if (!parse(text, &local)) {
        errors_add(errors, place, "'%.80s' is not a date", text);
        errors_hint(errors, "write one from %d to %d, as in 2025-03-30 or 2025-03-30T06:00",
                    FIRST_YEAR, LAST_YEAR);
        return false;
    }
    if (time_zone_to_utc(local, false, &utc)) {
        *ns = utc * NS_PER_S;
        return true;
    }
    errors_add(errors, place, "there is no %s in this time zone", text);
    errors_hint(errors, "the clocks skip that time");
    return false;
}

void time_zone_check(struct errors *errors)
{
    const char *name = getenv("TZ"), *directory = getenv("TZDIR");

    if (name && *name == ':')
        name++;
    /* With a digit it may be a rule, such as CET-1CEST. */
    if (!name || !*name || strcmp(name, "UTC") == 0 || strpbrk(name, "0123456789"))
        return;

    const char *path = *name == '/'
                           ? name
                           : pool_printf(&errors->pool, "%s/%s",
                                         directory ? directory : "/usr/share/zoneinfo", name);

    if (access(path, R_OK) != 0) {
        errors_warn(errors, NOWHERE, "the time zone '%.80s' in TZ is unknown, so local time is UTC",
                    name);
        errors_hint(errors, "check its spelling, and that tzdata is installed");
    }
}
