/* SPDX-License-Identifier: MIT */
/* A recorded test, and the even grid on which models are compared with it. */
#pragma once

#include "base/pool.h"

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
    double main_gap;             /* the time since the row before that */
};

/* The mean of the readings that lie in one interval of the grid. */
struct grid_point {
    long node;
    double fraction; /* of the way to the next node */
    double pv, weight;
};

/* out and pv are scaled: each is counted from its first value, and in units of its range. */
struct grid {
    double start, h;
    long node_count;
    double *out; /* for each node, the mean until the next */
    struct grid_point *points;
    long point_count;
    double pv_first, pv_range, out_range;
    double interval; /* between most rows */
    struct moves moves;
    long rest_points; /* before the first move */
    long readings;
};

/* Returns NULL, or why there is nothing to fit. */
const char *grid_make(struct grid *grid, struct pool *pool, const struct record *record);

/* The time between most rows. */
double record_interval(const struct record *record, struct pool *pool);

struct moves record_moves(const struct record *record);

/* Takes lone wild readings out of a copy of pv, and returns their number. */
size_t record_drop_spikes(struct record *record, struct pool *pool);

/* The rows from one time to another, and one before them. */
struct record record_between(const struct record *record, double from, double to);

/* The standard deviation of pv from one reading to the next, whatever it does slowly. */
double record_noise(const struct record *record, struct pool *pool);
