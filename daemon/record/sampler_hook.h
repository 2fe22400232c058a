/* SPDX-License-Identifier: MIT */
/* The side of a sampler that lies in one task's thread. It sums up each second of some signals. */
#pragma once

#include "daemon/rt/task_thread.h"

/* What a signal did since its last summary. Zeroed, it tells nothing. */
struct summary {
    double value;    /* the latest, or NaN if that was bad */
    double min, max; /* of the good values; min > max if there was none */
    uint8_t fault;   /* the reason of the latest bad value, or QUALITY_GOOD */
    uint32_t hold_s; /* the next summary comes within this time */
};

static inline void summary_add(struct summary *summary, const struct summary *later)
{
    if (!later->hold_s)
        return;
    if (!summary->hold_s) {
        *summary = *later;
        return;
    }
    *summary = (struct summary){later->value, later->min < summary->min ? later->min : summary->min,
                                later->max > summary->max ? later->max : summary->max,
                                later->fault ? later->fault : summary->fault, later->hold_s};
}

/* A cell that puts a controller into a mode. */
struct mode_switch {
    uint32_t cell;
    bool when;
    uint8_t mode;
};

struct sampled_signal {
    uint32_t cell;
    uint32_t column; /* in the sampler's rows */

    /* For a controller's mode, in place of the cell. */
    bool is_mode;
    uint8_t switch_count;
    const struct mode_switch *switches;
};

/* Signals that are computed in the same ticks. */
struct sampled_group {
    uint32_t loop;
    bool fast; /* in each tick of the task */
    size_t first, end;
    int64_t owed_at; /* the second that gets a summary even if they are not computed in it */
};

struct sampler_record {
    int64_t second; /* the time at which it ends */
    struct summary summaries[];
};

struct sampler_hook {
    struct tick_hook hook;
    int64_t phase; /* seconds end this long after whole ones of the program's time */
    ARRAY(struct sampled_signal) signals;
    ARRAY(struct sampled_group) groups;
    struct ring records;

    /* The task's thread's own, for as long as that has the hook. */
    struct sampler_record *draft;
    bool has_draft;

    /* The main thread's own. */
    struct sampler_record *head;
    bool has_head;
};

/* The end of the second that holds this time. */
static inline int64_t sampler_second(int64_t time, int64_t phase)
{
    return time + ((phase - time) % NS_PER_S + NS_PER_S) % NS_PER_S;
}

/* The signals of a loop should be added in a row. */
void sampler_hook_add(struct sampler_hook *hook, struct pool *pool, struct sampled_signal signal,
                      uint32_t loop, bool fast);

/* Once it has its signals. */
void sampler_hook_init(struct sampler_hook *hook, struct pool *pool, int64_t phase);

/*
 * The oldest record, or NULL. It stays until `has_head` is cleared. Once the task `has_left`, the
 * last one is that of the second which it had begun.
 */
const struct sampler_record *sampler_hook_peek(struct sampler_hook *hook, bool has_left);
