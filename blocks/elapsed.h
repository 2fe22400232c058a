/* SPDX-License-Identifier: MIT */
/* For timers, which add up whole ns in a double. */
#pragma once

#include "base/nanoseconds.h"

#include <math.h>
#include <stdbool.h>

static inline double elapsed_seconds(double elapsed_ns)
{
    return elapsed_ns / (double)NS_PER_S;
}

static inline double whole_ns(double seconds)
{
    return round(seconds * (double)NS_PER_S);
}

/* Compares whole ns, so that three ticks of 100 ms are up at 3 * 0.1 s. */
static inline bool time_is_up(double elapsed_ns, double seconds)
{
    return elapsed_ns >= whole_ns(seconds);
}
