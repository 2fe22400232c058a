/* SPDX-License-Identifier: MIT */
/*
 * The system's time zone, or the one in TZ. The C library locks and reads files for this, so none
 * of it is for a task thread.
 */
#pragma once

#include "base/calendar.h"
#include "base/errors.h"

/* A calendar is right for at least this long after the time that it was made for. */
#define TIME_ZONE_VALID_SECONDS SECONDS_PER_DAY

/* `origin` is the program's time zero in ns since 1970 UTC, and `now` is counted from there. */
struct calendar time_zone_calendar(int64_t origin, int64_t now);

/*
 * From local seconds since 1970 to those of UTC. Of a time that comes twice it takes the first, or
 * the `later`. One that the clocks skip is read as if they had not, and returns false.
 */
bool time_zone_to_utc(int64_t local, bool later, int64_t *utc);

/*
 * Reads a local time such as "2025-03-30", "2025-03-30 01:59" or "2025-03-30T01:59:30" into ns
 * since 1970 UTC. Of a time that comes twice it takes the first. Returns false after an error.
 */
bool time_zone_read(const char *text, int64_t *ns, struct place place, struct errors *errors);

/* Warns if TZ names a zone that is not installed, which the C library silently takes for UTC. */
void time_zone_check(struct errors *errors);
