/* SPDX-License-Identifier: MIT */
/* Axes with round numbers on them. */
#include "ctl/plot/axis.h"

#include <math.h>

/* A range below these is rounding noise, and is shown as a constant. */
#define RELATIVE_RESOLUTION 1e-10
#define ABSOLUTE_RESOLUTION 1e-290

/* In steps: a value that misses a tick by less is on it. */
#define SLACK 1e-3

/* Values may pass an end by this share of the range, rather than cost a whole interval. */
#define OVERHANG 0.02

static bool is_flat(double low, double high)
{
    return high - low <= RELATIVE_RESOLUTION * fabs(high) + ABSOLUTE_RESOLUTION;
}

struct axis axis_between(double low, double high, int intervals)
{
    if (is_flat(low, high))
        high = low + fmax(1, 10 * RELATIVE_RESOLUTION * fabs(low));

    double least = (high - low) / intervals, decade = pow(10, floor(log10(least)));
    double factor = least / decade - SLACK;

    return (struct axis){low, high,
                         decade * (factor <= 1   ? 1
                                   : factor <= 2 ? 2
                                   : factor <= 5 ? 5
                                                 : 10)};
}

struct axis axis_around(double low, double high, int intervals)
{
    if (low > high)
        low = high = 0;
    if (is_flat(low, high)) {
        double room = is_flat(0, fabs(low)) ? 1 : fabs(low) / 20;

        low -= room;
        high += room;
    }

    struct axis axis = axis_between(low, high, intervals);

    axis.low = axis.step * floor((low + OVERHANG * (high - low)) / axis.step);
    axis.high = axis.step * ceil((high - OVERHANG * (high - low)) / axis.step);
    return axis;
}

bool axis_tick(const struct axis *axis, int number, double *value)
{
    *value = axis->step * (ceil(axis->low / axis->step - SLACK) + number);
    return *value <= axis->high + SLACK * axis->step;
}

const char *axis_label(struct pool *pool, double value)
{
    return pool_printf(pool, "%.13g", value + 0.0);
}
