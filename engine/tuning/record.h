/* SPDX-License-Identifier: MIT */
/* A recorded test: its noise, its spikes, and the moves of its output. */
#pragma once

#include "base/pool.h"

#include <math.h>

#define FEWEST_READINGS 20

/* A move of out is large from this share of the largest on. */
#define LARGE_MOVE 0.2

/*
 * out applies from its row's time until the next row's, and pv was measured at that time. Either
 * may be NaN: then out is as before, or there is no reading. Times never fall.
 */
struct record {
    const double *time, *out, *pv;
    size_t count;
};

/* The changes of out. Without any, the times are infinite. */
struct moves {
    double first_time;
    double main_time, main_size; /* of the largest */
    size_t large_count;

    /* Where rows are missing, out may have moved this much earlier than the record says. */
    double doubt;       /* the mean, by the weight that the moves have in a fit */
    double least_doubt; /* of any large move */
};

/* Both are NaN while it is empty. */
struct extent {
    double low, high;
};

static inline void extent_add(struct extent *extent, double value)
{
    *extent = (struct extent){fmin(extent->low, value), fmax(extent->high, value)};
}

/* The time between most rows. */
double record_interval(const struct record *record, struct pool *pool);

struct moves record_moves(const struct record *record, double interval);
struct extent record_out_extent(const struct record *record);

/*
 * Cuts the record at each large move whose time is in doubt by more than `longest_doubt`, and
 * returns the stretch in which out moves most.
 */
struct record record_clearest_stretch(const struct record *record, double interval,
                                      double longest_doubt);

/* Takes lone wild readings out of a copy of pv, and returns their number. */
size_t record_drop_spikes(struct record *record, struct pool *pool);

/* The rows from one time to another, and one before them. */
struct record record_between(const struct record *record, double from, double to);

/* The standard deviation of pv from one reading to the next, whatever it does slowly. Coarse
 * readings have at least the noise of their rounding. */
double record_noise(const struct record *record, struct pool *pool);
