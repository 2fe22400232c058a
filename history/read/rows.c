/* SPDX-License-Identifier: MIT */
/* Walks the timeline batch by batch, joins the signals' series into rows, and thins those. */
#include "history/read/rows.h"

#include "history/store/batch.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

static const struct history_sample missing = {0, NAN, NAN, NAN, .fault = HISTORY_MISSING};

struct lane {
    const struct history_signal *signal;
    struct history_sample *now; /* in the row */
    struct series series;       /* what is still to come of the present batch */
    int64_t expires;            /* it is missing from then on; INT64_MAX while it is */
};

struct walk {
    struct history *history;
    const struct history_query *query;
    bool (*visit)(const struct history_row *row, void *context);
    void *context;
    bool has_ended;

    size_t count;
    struct lane *lanes; /* by id */
    struct history_sample *row, *sum;
    struct history_row summed; /* its time is 0 while `sum` is empty */
    int64_t from;              /* earlier rows only tell what holds then */
    bool has_early_row;

    /* The present stretch lies behind `after` and up to `until`, in one batch or in none. */
    enum tier wanted;
    int64_t after, until, step;
};

static void hand_on_sum(struct walk *walk)
{
    if (walk->summed.time_s && !walk->has_ended)
        walk->has_ended = !walk->visit(&walk->summed, walk->context);
    walk->summed = (struct history_row){0, 1, walk->sum};
}

static void add_row(struct walk *walk, int64_t time)
{
    int64_t every = MAX(walk->query->every_s, 1);

    if (walk->summed.time_s && time > history_round_up(walk->summed.time_s, every))
        hand_on_sum(walk);
    for (size_t i = 0; i < walk->count; i++) {
        if (walk->summed.time_s)
            history_sample_add(&walk->sum[i], &walk->row[i]);
        else
            walk->sum[i] = walk->row[i];
    }
    walk->summed = (struct history_row){time, MAX(walk->summed.step_s, walk->step), walk->sum};
}

static void advance_lane(struct lane *lane, int64_t time, int64_t step)
{
    if (lane->series.count && lane->series.items->time == time) {
        bool was_missing = lane->expires == INT64_MAX;

        *lane->now = *lane->series.items++;
        lane->series.count--;
        history_renumber(lane->signal, lane->now);

        /* The next thinned sample may lie anywhere in its step, so only the mark tells of a short
         * gap. */
        lane->expires = time + lane->now->hold + step - 1;
        if (lane->now->after_gap && step > 1 && !was_missing && !lane->now->fault)
            lane->now->fault = HISTORY_MISSING;
    } else if (lane->expires <= time) {
        *lane->now = missing;
        lane->expires = INT64_MAX;
    }
}

/* From here on the row tells only what stays. */
static void settle_row(struct walk *walk)
{
    for (struct history_sample *sample = walk->row; sample < walk->row + walk->count; sample++) {
        sample->min = sample->max = sample->value;
        sample->fault = isnan(sample->value) ? sample->fault : HISTORY_GOOD;
    }
}

static int64_t next_change(const struct walk *walk)
{
    int64_t next = INT64_MAX;

    for (const struct lane *lane = walk->lanes; lane < walk->lanes + walk->count; lane++) {
        next = MIN(next, lane->expires);
        if (lane->series.count)
            next = MIN(next, lane->series.items->time);
    }
    return next;
}

/* A slow signal that has no sample at the start of the range still has a value there. */
static void add_first_row(struct walk *walk, int64_t next)
{
    if (!walk->has_early_row || next < walk->from)
        return;
    walk->has_early_row = false;
    if (next > walk->from)
        add_row(walk, walk->from);
}

static void join_stretch(struct walk *walk)
{
    for (int64_t time; !walk->has_ended && (time = next_change(walk)) <= walk->until;) {
        bool has_value = false;

        add_first_row(walk, time);
        for (struct lane *lane = walk->lanes; lane < walk->lanes + walk->count; lane++) {
            advance_lane(lane, time, walk->step);
            has_value |= lane->expires != INT64_MAX;
        }
        if (time >= walk->from)
            add_row(walk, time);
        else
            walk->has_early_row = has_value && walk->step == 1;
        settle_row(walk);
    }
}

/* The tier that is wanted is best, then the finer ones, and last the coarser. */
static enum tier tier_by_rank(enum tier wanted, enum tier rank)
{
    return rank <= wanted ? wanted - rank : rank;
}

/*
 * Returns false if no batch has the time behind `after`. Either way it may bring `until` forward.
 */
static bool choose_batch(struct walk *walk, struct batch *batch)
{
    for (enum tier rank = 0; rank < TIER_COUNT; rank++) {
        if (!batch_find(&walk->history->store, tier_by_rank(walk->wanted, rank), walk->after,
                        batch))
            continue;
        walk->until = MIN(walk->until, batch->start <= walk->after ? batch->end : batch->start);
        if (batch->start <= walk->after)
            return true;
    }
    return false;
}

static void fetch_stretch(void *context)
{
    struct walk *walk = context;
    struct store *store = &walk->history->store;
    struct batch_cursor cursor = {store};
    bool is_found = choose_batch(walk, &cursor.batch);

    walk->step = is_found ? tier_shapes[cursor.batch.tier].step : 1;
    for (struct lane *lane = walk->lanes; lane < walk->lanes + walk->count; lane++) {
        lane->series =
            is_found ? batch_get(&cursor, lane->signal->id, &store->scratch) : (struct series){0};
        for (; lane->series.count && lane->series.items->time <= walk->after; lane->series.count--)
            lane->series.items++;
    }
    walk->history->has_met_damage |= cursor.has_damage;
}

static bool walk_until(struct walk *walk, int64_t until, enum tier wanted)
{
    for (walk->wanted = wanted; walk->after < until && !walk->has_ended;
         walk->after = walk->until) {
        walk->until = until;
        if (!history_transact(walk->history, fetch_stretch, walk))
            return false;
        join_stretch(walk);
    }
    return true;
}

static int compare_ids(const void *left, const void *right)
{
    const struct lane *a = left, *b = right;

    return (a->signal->id > b->signal->id) - (a->signal->id < b->signal->id);
}

bool history_read_rows(struct history *history, const struct history_query *query,
                       bool (*visit)(const struct history_row *row, void *context), void *context)
{
    size_t count = query->signals.count;
    int64_t from = MAX(history_round_up(query->range.from_ms, MS_PER_S) / MS_PER_S, 1);
    int64_t to = MIN(query->range.to_ms / MS_PER_S, history->samples_end), longest_hold = 1;
    struct walk walk = {history,
                        query,
                        visit,
                        context,
                        .count = count,
                        .from = from,
                        .lanes = POOL_NEW(history->pool, struct lane, count),
                        .row = POOL_NEW(history->pool, struct history_sample, count),
                        .sum = POOL_NEW(history->pool, struct history_sample, count)};
    enum tier tier = TIER_COUNT - 1;

    if (from > to)
        return true;
    for (size_t i = 0; i < count; i++) {
        walk.lanes[i] = (struct lane){&query->signals.items[i], &walk.row[i], .expires = INT64_MAX};
        walk.row[i] = missing;
        longest_hold = MAX(longest_hold, query->signals.items[i].longest_hold_s);
    }
    qsort(walk.lanes, count, sizeof *walk.lanes, compare_ids);
    while (MAX(query->every_s, 1) % tier_shapes[tier].step != 0)
        tier--;

    /* A thinned sample must not reach across either end of the range while finer ones are there. */
    int64_t step = tier_shapes[tier].step, inner_from = history_round_up(from - 1, step);

    walk.after = MAX(from - longest_hold, 0);
    if (!walk_until(&walk, MIN(inner_from, to), TIER_SECONDS) ||
        !walk_until(&walk, to - to % step, tier) || !walk_until(&walk, to, TIER_SECONDS))
        return false;
    add_first_row(&walk, INT64_MAX);
    hand_on_sum(&walk);
    return true;
}

int64_t history_every(struct history_range range, int64_t rows)
{
    static const int64_t round_times[] = {1,   2,    5,    10,   20,   30,    60,    120,  300,
                                          600, 1200, 1800, 3600, 7200, 21600, 43200, 86400};
    int64_t longest = (range.to_ms - range.from_ms) / MS_PER_S / rows;
    size_t i = COUNT_OF(round_times) - 1;

    while (i > 0 && round_times[i] > longest)
        i--;
    return round_times[i];
}
