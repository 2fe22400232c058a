/* SPDX-License-Identifier: MIT */
/* Look-up in a table of points. Its x values rise, or fall, from each point to the next. */
#pragma once

#include "blocks/arithmetic.h"
#include "blocks/pin.h"

#define TABLE_MOST_POINTS 10000

/* For a type's `check`. A NaN, which stands for a wired value, is passed over. */
static inline const char *table_check(const struct block_list *x, const struct block_list *y)
{
    const double *values = list_values(x);
    double last = NAN;
    bool rises = false, falls = false;

    if (x->count != y->count)
        return "x and y differ in length";
    for (uint32_t i = 0; i < x->count; i++) {
        rises |= values[i] >= last;
        falls |= values[i] <= last;
        if (!isnan(values[i]))
            last = values[i];
    }
    return rises && falls ? "x must rise from each point to the next, or fall throughout" : NULL;
}

/* The i for which `value` lies between x[i] and x[i + 1], or else that of the nearer end. */
static inline uint32_t table_find(const struct block_list *x, double value)
{
    const double *values = list_values(x);
    uint32_t first = 0, last = x->count - 1;
    bool rises = values[first] < values[last];

    while (last - first > 1) {
        uint32_t middle = first + (last - first) / 2;

        if (rises ? values[middle] <= value : values[middle] >= value)
            first = middle;
        else
            last = middle;
    }
    return first;
}

/* Beyond the ends it gives the nearer point's y, unless it is to extend the line there. */
static inline double table_interpolate(const struct block_list *x, const struct block_list *y,
                                       double value, bool extrapolate)
{
    uint32_t i = table_find(x, value);
    const double *from = list_values(x) + i, *to = list_values(y) + i;

    if (!extrapolate)
        value = clamp_between(value, from);
    return value == from[1] ? to[1] : rescale(value, from, to);
}
