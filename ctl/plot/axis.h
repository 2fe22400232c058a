/* SPDX-License-Identifier: MIT */
/* Axes with round numbers on them. */
#pragma once

#include "base/pool.h"

struct axis {
    double low, high;
    double step;     /* between ticks */
    double from, to; /* where low and high lie in the picture */
};

/* An axis for exactly that range, with at most about that many intervals. */
struct axis axis_between(double low, double high, int intervals);

/* One that ends at ticks, and needs a little room beyond them. With low > high there is no value to
 * show. */
struct axis axis_around(double low, double high, int intervals);

/* Counts from 0. Returns false beyond the last tick. */
bool axis_tick(const struct axis *axis, int number, double *value);

const char *axis_label(struct pool *pool, double value);

static inline double axis_position(const struct axis *axis, double value)
{
    return axis->from + (value - axis->low) / (axis->high - axis->low) * (axis->to - axis->from);
}
