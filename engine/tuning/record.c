/* SPDX-License-Identifier: MIT */
/* A recorded test, and the even grid on which models are compared with it. */
#include "engine/tuning/record.h"

#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#define MOST_NODES 1500
#define FEWEST_READINGS 20
#define FEWEST_LEVELS 5
#define SPIKE_WINDOW 5

/* Beyond these, squares and products overflow or vanish. */
#define LARGEST 1e30
#define SMALLEST 1e-30

static int compare(const void *a, const void *b)
{
    double x = *(const double *)a, y = *(const double *)b;

    return (x > y) - (x < y);
}

static double quantile(double *values, size_t count, double share)
{
    qsort(values, count, sizeof *values, compare);
    return count ? values[(size_t)(share * (double)(count - 1))] : 0;
}

double record_interval(const struct record *record, struct pool *pool)
{
    double *gaps = POOL_NEW(pool, double, record->count);
    size_t count = 0;

    for (size_t i = 1; i < record->count; i++)
        if (record->time[i] > record->time[i - 1])
            gaps[count++] = record->time[i] - record->time[i - 1];
    return quantile(gaps, count, 0.5);
}

/* The second differences of normal noise are smaller than 1.28 sqrt(6) deviations 80 % of the time.
 */
double record_noise(const struct record *record, struct pool *pool)
{
    double *bends = POOL_NEW(pool, double, record->count), last[2] = {NAN, NAN};
    size_t count = 0;

    for (const double *pv = record->pv; pv < record->pv + record->count; pv++) {
        if (isnan(*pv))
            continue;
        if (!isnan(last[1]))
            bends[count++] = fabs(*pv - 2 * last[0] + last[1]);
        last[1] = last[0];
        last[0] = *pv;
    }
    return quantile(bends, count, 0.8) / (1.2816 * sqrt(6));
}

/* A spike stands out from the readings around it by more than noise or the process could make it.
 */
size_t record_drop_spikes(struct record *record, struct pool *pool)
{
    double *pv = pool_copy(pool, record->pv, record->count, sizeof(double));
    double *usual = POOL_NEW(pool, double, record->count), low = INFINITY, high = -INFINITY;
    size_t *rows = POOL_NEW(pool, size_t, record->count), count = 0, dropped = 0;

    for (size_t i = 0; i < record->count; i++)
        if (!isnan(pv[i]))
            rows[count++] = i;
    if (count < FEWEST_READINGS)
        return 0;
    for (size_t i = 0; i < count; i++) {
        size_t first = MIN(i - MIN(i, SPIKE_WINDOW / 2), count - SPIKE_WINDOW);
        double window[SPIKE_WINDOW];

        for (size_t j = 0; j < SPIKE_WINDOW; j++)
            window[j] = pv[rows[first + j]];
        usual[i] = quantile(window, SPIKE_WINDOW, 0.5);
        low = fmin(low, usual[i]);
        high = fmax(high, usual[i]);
    }

    double limit = 6 * record_noise(record, pool) + (high - low) / 5;

    for (size_t i = 0; i < count; i++) {
        if (fabs(pv[rows[i]] - usual[i]) > limit) {
            pv[rows[i]] = NAN;
            dropped++;
        }
    }
    record->pv = pv;
    return dropped;
}

struct record record_between(const struct record *record, double from, double to)
{
    size_t first = 0, end = record->count;

    for (size_t i = 0; i < record->count && record->time[i] < from; i++)
        if (!isnan(record->out[i]))
            first = i;
    while (end > first && record->time[end - 1] > to)
        end--;
    return (struct record){record->time + first, record->out + first, record->pv + first,
                           end - first};
}

struct survey {
    double first, range;
    long count, levels; /* of different values, up to FEWEST_LEVELS */
};

static struct survey survey(const double *values, size_t count)
{
    double low = INFINITY, high = -INFINITY, seen[FEWEST_LEVELS] = {0};
    struct survey s = {0};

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

struct moves record_moves(const struct record *record)
{
    struct moves moves = {INFINITY, INFINITY};
    double out = NAN, since = NAN;

    for (size_t i = 0; i < record->count; i++) {
        double change = fabs(record->out[i] - out), time = record->time[i];

        if (change > moves.main_size * 1.001)
            moves = (struct moves){fmin(moves.first_time, time), time, change, time - since};
        if (!isnan(record->out[i])) {
            out = record->out[i];
            since = time;
        }
    }
    return moves;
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
    struct survey out = survey(record->out, record->count), pv = survey(record->pv, record->count);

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
    grid->moves = record_moves(record);

    /* With a node at the main move, a step is exact however coarse the grid is. */
    grid->h = grid->interval * ceil((end - begin) / grid->interval / MOST_NODES);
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
