/* SPDX-License-Identifier: MIT */
/* The even grid on which models are compared with a record. */
#include "engine/tuning/grid.h"

#define FEWEST_LEVELS 5
#define FEWEST_TREND_POINTS 5

/* pv's trend before the first move may account for this share of the first half of its way. */
#define MOST_OWN_MOTION 0.4

/* Beyond these, squares and products overflow or vanish. */
#define LARGEST 1e30
#define SMALLEST 1e-30

struct column_summary {
    double first, range;
    long count, levels; /* of different values, up to FEWEST_LEVELS */
};

static struct column_summary summarise(const double *values, size_t count)
{
    double low = INFINITY, high = -INFINITY, seen[FEWEST_LEVELS] = {0};
    struct column_summary s = {0};

    for (const double *value = values; value < values + count; value++) {
        long known = 0;

        if (isnan(*value))
            continue;
        if (s.count++ == 0)
            s.first = *value;
        low = fmin(low, *value);
        high = fmax(high, *value);
        while (known < s.levels && seen[known] != *value)
            known++;
        if (known == s.levels && s.levels < FEWEST_LEVELS)
            seen[s.levels++] = *value;
    }
    s.range = high - low;
    return s;
}

static double position(const struct grid *grid, double time)
{
    double exact = (time - grid->start) / grid->h;

    return fabs(exact - round(exact)) < 1e-6 ? fabs(round(exact)) : exact;
}

static void spread_out(struct grid *grid, const struct record *record, double first)
{
    double out = 0;

    for (size_t i = 0; i < record->count; i++) {
        double from = position(grid, record->time[i]);
        double to = i + 1 < record->count ? position(grid, record->time[i + 1]) : grid->node_count;

        if (!isnan(record->out[i]))
            out = (record->out[i] - first) / grid->out_range;
        for (long node = (long)from; node < to; node++)
            grid->out[node] += out * (fmin(to, node + 1) - fmax(from, node));
    }
}

static void gather_points(struct grid *grid, const struct record *record)
{
    struct grid_point *point = NULL;

    for (size_t i = 0; i < record->count; i++) {
        double node, fraction = modf(position(grid, record->time[i]), &node);

        if (isnan(record->pv[i]))
            continue;
        if (!point || point->node != (long)node) {
            point = &grid->points[grid->point_count++];
            point->node = (long)node;
            grid->rest_points += record->time[i] < grid->moves.first_time;
        }
        point->weight++;
        point->fraction += (fraction - point->fraction) / point->weight;
        point->pv +=
            ((record->pv[i] - grid->pv_first) / grid->pv_range - point->pv) / point->weight;
    }
}

static bool is_reasonable(double size)
{
    return size >= SMALLEST && size <= LARGEST;
}

const char *grid_make(struct grid *grid, struct pool *pool, const struct record *record)
{
    struct column_summary out = summarise(record->out, record->count),
                          pv = summarise(record->pv, record->count);

    if (out.levels < 2)
        return "out never changes: the record must hold a step, and the time before it";
    if (pv.count < FEWEST_READINGS)
        return "there are fewer than 20 readings of pv";
    if (pv.levels < 2)
        return "pv never changes: check the sensor and the actuator, or take a larger step";
    if (pv.levels < FEWEST_LEVELS)
        return "pv takes fewer than 5 different values: take a larger step, or sample faster";

    double begin = record->time[0], end = record->time[record->count - 1];

    *grid = (struct grid){.pv_first = pv.first,
                          .pv_range = pv.range,
                          .out_range = out.range,
                          .interval = record_interval(record, pool),
                          .readings = pv.count};
    if (grid->interval == 0)
        return "all rows have the same time";
    if (!is_reasonable(pv.range) || !is_reasonable(out.range) || !is_reasonable(end - begin) ||
        !is_reasonable(grid->interval))
        return "the numbers are too large or too small to compute with";
    grid->moves = record_moves(record, grid->interval);

    /* With a node at the main move, a step is exact however coarse the grid is. */
    grid->h = grid->interval * ceil((end - begin) / grid->interval / GRID_MOST_NODES);
    grid->start =
        grid->moves.main_time - grid->h * ceil((grid->moves.main_time - begin) / grid->h - 1e-7);
    grid->start = fmin(grid->start, begin);
    grid->node_count = (long)position(grid, end) + 2;
    grid->out = POOL_NEW(pool, double, grid->node_count);
    grid->points = POOL_NEW(pool, struct grid_point, grid->node_count);
    spread_out(grid, record, out.first);
    gather_points(grid, record);
    return grid->point_count - grid->rest_points < FEWEST_READINGS / 2
               ? "the record ends too soon after the step"
               : NULL;
}

struct trend grid_rest_trend(const struct grid *grid)
{
    struct trend trend = {0};

    for (const struct grid_point *p = grid->points; p < grid->points + grid->rest_points; p++)
        trend_add(&trend, (double)p->node + p->fraction, p->pv);
    return trend;
}

bool grid_was_on_its_way(const struct grid *grid)
{
    struct trend trend = grid_rest_trend(grid);

    if (trend.count < FEWEST_TREND_POINTS || !trend_is_real(&trend))
        return false;

    const struct grid_point *last = &grid->points[grid->rest_points - 1], *half = last,
                            *end = grid->points + grid->point_count;
    double farthest = 0;

    for (const struct grid_point *p = last; p < end; p++)
        farthest = fmax(farthest, fabs(p->pv - last->pv));
    while (fabs(half->pv - last->pv) < farthest / 2)
        half++;
    return trend_slope(&trend) * (double)(half->node - last->node) / (half->pv - last->pv) >
           MOST_OWN_MOTION;
}

double grid_spread(const struct grid *grid)
{
    const struct grid_point *end = grid->points + grid->point_count;
    double mean = 0, spread = 0;

    for (const struct grid_point *p = grid->points; p < end; p++)
        mean += p->weight * p->pv / (double)grid->readings;
    for (const struct grid_point *p = grid->points; p < end; p++)
        spread += p->weight * pow(p->pv - mean, 2);
    return spread;
}

double grid_out_span(const struct grid *grid, double from, double to)
{
    double low = INFINITY, high = -INFINITY, last = (double)grid->node_count - 2;

    for (long k = lround(from * last); k <= lround(to * last); k++) {
        low = fmin(low, grid->out[k]);
        high = fmax(high, grid->out[k]);
    }
    return high - low;
}

bool grid_moves_again(const struct grid *grid)
{
    double first = position(grid, grid->moves.first_time) / (double)grid->node_count;

    return grid_out_span(grid, fmin(first + 0.1, 0.9), 0.9) > LARGE_MOVE;
}
