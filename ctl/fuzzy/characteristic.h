/* SPDX-License-Identifier: MIT */
/* A fuzzy system's outputs over one or two of its inputs, while the others stand still. */
#pragma once

#include "blocks/fuzzy/system.h"

struct interval {
    double low, high;
};

/* Set all but the results. */
struct characteristic {
    struct pool *pool;
    const struct fuzzy_system *system;
    const struct fuzzy_variable *axes[2]; /* the second may be NULL */
    size_t points;                        /* along each axis */
    double *inputs;                       /* where those stand that are no axis */

    /* Row by row, with the first axis running fastest; in each row one for each output. */
    struct characteristic_result {
        double value;    /* NaN if the output would be bad, or would keep its last value */
        double coverage; /* as the block's pin */
        bool fires;
    } * results;
};

/* The RANGE of a variable; where that is open, its outermost points. Never empty. */
struct interval interval_of(const struct fuzzy_variable *variable);

/* Of `count` values that are spread evenly over the range, ends included. */
double interval_point(struct interval range, size_t index, size_t count);

void characteristic_compute(struct characteristic *characteristic);

static inline size_t characteristic_rows(const struct characteristic *characteristic)
{
    return characteristic->points * (characteristic->axes[1] ? characteristic->points : 1);
}

static inline const struct characteristic_result *
characteristic_at(const struct characteristic *characteristic, size_t row,
                  const struct fuzzy_variable *output)
{
    return &characteristic->results[row * characteristic->system->outputs.count + output->index];
}

/* An empty cell is a result with no value. */
const char *characteristic_csv(const struct characteristic *characteristic);

/* The grades of a variable's terms, which must not be an output's singletons. */
const char *membership_csv(struct pool *pool, const struct fuzzy_variable *variable, size_t points);
