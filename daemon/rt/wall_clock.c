/* SPDX-License-Identifier: MIT */
/* Measures how far the wall clock is ahead of the monotonic one. */
#include "daemon/rt/wall_clock.h"

#include "base/log.h"
#include "base/time_zone.h"
#include "os/clock.h"

#include <stdlib.h>

/* 2020-01-01. An earlier time is that of a box with no battery that has not been told the time. */
#define EARLIEST_CREDIBLE (1577836800 * NS_PER_S)

#define TOLERANCE NS_PER_MS

/*
 * NTP slews both clocks alike, so the wall clock's lead changes only when it is set. A new reading
 * counts only if it differs by more than its own error, or the tasks' time of day would jitter.
 */
static int64_t wall_clock_lead(struct wall_clock *clock)
{

    int64_t before = clock_now(), wall = clock_read(CLOCK_REALTIME), error = clock_now() - before;
    int64_t step = wall - before - clock->lead;

    if (clock->measured && llabs(step) <= error + TOLERANCE)
        return clock->lead;
    if (clock->measured && llabs(step) >= NS_PER_S)
        log_message(LOG_NOTICE,
                    "the system's clock was set by %+.0f s; schedules follow it, and timers do not",
                    ns_to_seconds(step));
    clock->lead += step;
    clock->measured = true;
    return clock->lead;
}

int64_t wall_clock_origin(struct wall_clock *clock, int64_t epoch)
{
    return epoch + wall_clock_lead(clock);
}

struct calendar wall_clock_calendar(struct wall_clock *clock, int64_t epoch)
{
    int64_t origin = wall_clock_origin(clock, epoch), now = clock_now() - epoch;

    return origin + now < EARLIEST_CREDIBLE ? (struct calendar){0}
                                            : time_zone_calendar(origin, now);
}
