/* SPDX-License-Identifier: MIT */
/* A recorded test: its noise, its spikes, and the moves of its output. */
#include "engine/tuning/record.h"

#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#define SPIKE_WINDOW 5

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

/*
 * The second differences of normal noise are smaller than 1.28 sqrt(6) deviations 80 % of the time.
 */
double record_noise(const struct record *record, struct pool *pool)
{
    double *bends = POOL_NEW(pool, double, record->count), last[2] = {NAN, NAN};
    double resolution = INFINITY;
    size_t count = 0, repeats = 0;

    for (const double *pv = record->pv; pv < record->pv + record->count; pv++) {
        if (isnan(*pv))
            continue;
        if (!isnan(last[1]))
            bends[count++] = fabs(*pv - 2 * last[0] + last[1]);
        if (*pv == last[0])
            repeats++;
        else
            resolution = fmin(resolution, fabs(*pv - last[0]));
        last[1] = last[0];
        last[0] = *pv;
    }
    return fmax(quantile(bends, count, 0.8) / (1.2816 * sqrt(6)),
                repeats > count / 2 && isfinite(resolution) ? resolution / sqrt(12) : 0);
}

/*
 * A spike stands out from the readings around it by more than noise or the process could make it.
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

static struct record rows_of(const struct record *record, size_t first, size_t end)
{
    return (struct record){record->time + first, record->out + first, record->pv + first,
                           end - first};
}

struct record record_between(const struct record *record, double from, double to)
{
    size_t first = 0, end = record->count;

    for (size_t i = 0; i < record->count && record->time[i] < from; i++)
        if (!isnan(record->out[i]))
            first = i;
    while (end > first && record->time[end - 1] > to)
        end--;
    return rows_of(record, first, end);
}

struct extent record_out_extent(const struct record *record)
{
    struct extent extent = {NAN, NAN};

    for (size_t i = 0; i < record->count; i++)
        extent_add(&extent, record->out[i]);
    return extent;
}

/* Zeroed, it stands before the first. */
struct move {
    size_t row, row_before; /* the latter is the last that has the old value */
    double size, doubt;
};

static bool next_move(const struct record *record, double interval, struct move *move)
{
    for (size_t before = move->row, row = before + 1; row < record->count; row++) {
        double size = fabs(record->out[row] - record->out[before]);
        double gap = record->time[row] - record->time[before];

        if (size > 0) {
            *move = (struct move){row, before, size, gap > 1.5 * interval ? gap - interval : 0};
            return true;
        }
        if (!isnan(record->out[row]))
            before = row;
    }
    return false;
}

struct moves record_moves(const struct record *record, double interval)
{
    struct moves moves = {INFINITY, INFINITY, .least_doubt = INFINITY};
    double weights = 0;

    for (struct move move = {0}; next_move(record, interval, &move);) {
        moves.first_time = fmin(moves.first_time, record->time[move.row]);
        if (move.size > moves.main_size * 1.001) {
            moves.main_time = record->time[move.row];
            moves.main_size = move.size;
        }
    }
    for (struct move move = {0}; next_move(record, interval, &move);) {
        double weight = pow(move.size / moves.main_size, 2);

        weights += weight;
        if (weight > 0)
            moves.doubt += (move.doubt - moves.doubt) * weight / weights;
        if (move.size < LARGE_MOVE * moves.main_size)
            continue;
        moves.large_count++;
        moves.least_doubt = fmin(moves.least_doubt, move.doubt);
    }
    return moves;
}

struct record record_clearest_stretch(const struct record *record, double interval,
                                      double longest_doubt)
{
    double large = LARGE_MOVE * record_moves(record, interval).main_size, most = 0, sum = 0;
    struct record best = *record;
    size_t first = 0;

    for (struct move move = {0}; next_move(record, interval, &move);) {
        if (move.size < large || move.doubt <= longest_doubt) {
            sum += move.size * move.size;
            continue;
        }
        if (sum > most)
            best = rows_of(record, first, move.row_before + 1);
        most = fmax(most, sum);
        first = move.row;
        sum = 0;
    }
    return sum > most ? rows_of(record, first, record->count) : best;
}
