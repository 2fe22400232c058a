/* SPDX-License-Identifier: MIT */
/* What of an application is to outlive the daemon, each block as it was after one tick. */
#pragma once

#include "daemon/core/request.h"
#include "daemon/state/changes.h"
#include "daemon/state/ended_forces.h"

void snapshot_warn_of_limit(const struct program *program, struct errors *errors);

struct saved_block {
    const struct block *block;
    double *cells;
    const uint8_t *quality;
};

/* Once its request is done, any one thread may read it. */
struct snapshot {
    struct pool pool;
    struct application *application;
    struct request *request;
    ARRAY(struct saved_block) blocks;
    struct save_plan plan;
    bool has_ended_forces; /* whose values the plan reckons with */
    const char *set_aside; /* more lines for the state file, or NULL */
    const char *alarms;    /* one more, or NULL */
};

struct snapshot_order {
    bool is_last; /* for the save at a stop, once the tasks' threads have ended */
    const struct ended_forces *ended_forces; /* or NULL */
    int64_t time; /* up to which the tasks have run, on the monotonic clock */

    /* With these it has only the blocks and settings of the changes of those urgencies. */
    struct changes_to_save *changes;
    unsigned urgencies;

    void (*done)(void *context);
    void *context;
};

/* Makes a snapshot's request, for the caller to send. Returns NULL without memory. */
struct snapshot *snapshot_new(struct application *application, struct snapshot_order order);

void snapshot_free(struct snapshot *snapshot);

/* Returns false if that row of the block is not saved. */
static inline bool snapshot_row(const struct snapshot *snapshot, const struct saved_block *saved,
                                const struct pin *pin, struct saved_row *row)
{
    return save_plan_row(&snapshot->plan, saved->block, pin, saved->cells, saved->quality, row);
}
