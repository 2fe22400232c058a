/* SPDX-License-Identifier: MIT */
/* Every signal is good, or bad for a reason. */
#pragma once

#include <stdbool.h>

enum quality {
    QUALITY_GOOD,
    QUALITY_STARTING,   /* it has not been computed yet, which is no fault */
    QUALITY_COMM,       /* the device gave no fresh reading */
    QUALITY_NO_VALUE,   /* the source says that it has no value */
    QUALITY_RANGE,      /* a measurement or a wired parameter is out of range */
    QUALITY_WIRE_BREAK, /* a live-zero signal is dead */
    QUALITY_MATH,       /* a result was not a finite number */
    QUALITY_MISMATCH,   /* redundant signals disagree */

    /* Added to a bad reason each time that it passes a prev() which closes a circle. */
    QUALITY_HOP = 16,

    /* Starting, with a value that prev() may give only where it has to, to close a circle. */
    QUALITY_WAITING = QUALITY_STARTING + QUALITY_HOP,
    /* The same, and to be computed in the next tick if that takes no memory. */
    QUALITY_NEW = QUALITY_WAITING + QUALITY_HOP,
};

#define QUALITY_MOST_HOPS 15

static inline enum quality quality_reason(enum quality quality)
{
    return quality % QUALITY_HOP;
}

static inline bool quality_is_starting(enum quality quality)
{
    return quality_reason(quality) == QUALITY_STARTING;
}

static inline bool quality_is_fault(enum quality quality)
{
    return quality_reason(quality) > QUALITY_STARTING;
}

static inline unsigned quality_hops(enum quality quality)
{
    return quality / QUALITY_HOP;
}

static inline const char *quality_name(enum quality quality)
{
    static const char *const names[] = {
        [QUALITY_GOOD] = "good",   [QUALITY_STARTING] = "starting",
        [QUALITY_COMM] = "comm",   [QUALITY_NO_VALUE] = "no_value",
        [QUALITY_RANGE] = "range", [QUALITY_WIRE_BREAK] = "wire_break",
        [QUALITY_MATH] = "math",   [QUALITY_MISMATCH] = "mismatch",
    };

    return names[quality_reason(quality)];
}

/*
 * The reason for a result that depends on both. A real fault says more than "starting", and one
 * that has just arisen more than its own echo.
 */
static inline enum quality quality_join(enum quality a, enum quality b)
{
    if (a == QUALITY_GOOD || b == QUALITY_GOOD)
        return a == QUALITY_GOOD ? b : a;
    if (quality_is_starting(a) != quality_is_starting(b))
        return quality_is_starting(a) ? b : a;
    return quality_hops(b) < quality_hops(a) ? b : a;
}
