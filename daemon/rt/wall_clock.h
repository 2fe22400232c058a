/* SPDX-License-Identifier: MIT */
/* Follows the system's clock and time zone for the tasks, from the main thread. */
#pragma once

#include "base/calendar.h"

/* Zeroed, it is ready. */
struct wall_clock {
    int64_t lead; /* over the monotonic clock */
    bool measured;
};

/* The calendar for a program whose time zero is `epoch` on the monotonic clock. Logs a step. */
struct calendar wall_clock_calendar(struct wall_clock *clock, int64_t epoch);

/* The Unix time of the epoch in ns, by the system's clock as it is now, credible or not. */
int64_t wall_clock_origin(struct wall_clock *clock, int64_t epoch);
