/* SPDX-License-Identifier: MIT */
/* The even grid on which models are compared with a record. */
#pragma once

#include "engine/tuning/record.h"
#include "engine/tuning/trend.h"

#define GRID_MOST_NODES 1500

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

/* The line through the points before the first move. */
struct trend grid_rest_trend(const struct grid *grid);

/* Whether pv would have gone much of its way by that line alone. */
bool grid_was_on_its_way(const struct grid *grid);

/* The weighted squares of pv around its mean. */
double grid_spread(const struct grid *grid);

/* How far out ranges between two shares of the grid's length. */
double grid_out_span(const struct grid *grid, double from, double to);

/* Whether out makes a large move well after the start, and well before the end. */
bool grid_moves_again(const struct grid *grid);
