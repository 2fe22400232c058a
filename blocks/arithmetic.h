/* SPDX-License-Identifier: MIT */
/* Arithmetic that many blocks share. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

static inline double sign(double x)
{
    return (x > 0) - (x < 0);
}

/* Passes a NaN on, so that the engine sees it. */
static inline double clamp(double value, double min, double max)
{
    double raised = min > value ? min : value;

    return max < raised ? max : raised;
}

/* The same for two ends in any order. */
static inline double clamp_between(double value, const double ends[2])
{
    return ends[0] < ends[1] ? clamp(value, ends[0], ends[1]) : clamp(value, ends[1], ends[0]);
}

/* State can come from an edited file, so an index that is kept there is not trusted. */
static inline bool is_index(double value, double count)
{
    return value >= 0 && value < count;
}

static inline const char *check_limits(double min, double max)
{
    return min > max ? "min is above max" : NULL;
}

/* Kahan's sum: `lost` keeps what rounding drops, so that small terms count in a large sum. */
static inline void add_without_loss(double *sum, double *lost, double term)
{
    double before = *sum, whole_term = term + *lost;

    *sum += whole_term;
    *lost = whole_term - (*sum - before);
}

/* The straight line through (from[0], to[0]) and (from[1], to[1]). */
static inline double rescale(double value, const double from[2], const double to[2])
{
    return to[0] + (value - from[0]) * (to[1] - to[0]) / (from[1] - from[0]);
}

/* Limits a value, and sets the flags that say which limit it is at. */
static inline double clamp_and_flag(double value, double min, double max, double *at_min,
                                    double *at_max)
{
    *at_min = value <= min;
    *at_max = value >= max;
    return clamp(value, min, max);
}

/* Moves toward the target by at most `stride`. Ten strides of 0.1 arrive at 1, rounding or not. */
static inline double approach(double value, double target, double stride)
{
    if (fabs(target - value) <= stride * (1 + 1e-6))
        return target;
    return value + copysign(stride, target - value);
}
