/* SPDX-License-Identifier: MIT */
/* All of an application that is to outlive the daemon, each block as it was after one tick. */
#pragma once

#include "daemon/core/request.h"
#include "engine/edit/save_plan.h"

void snapshot_warn_of_limit(const struct program *program, struct errors *errors);

struct saved_block {
    const struct block *block;
    const double *cells;
    const uint8_t *quality;
};

/* Once its request is done, any one thread may read it. */
struct snapshot {
    struct pool pool;
    struct application *application;
    struct request *request;
    ARRAY(struct saved_block) blocks;
    struct save_plan plan;
    const char *set_aside; /* more lines for the state file, or NULL */
    const char *alarms;    /* one more, or NULL */
};

/* Makes a snapshot's request, for the caller to send. Returns NULL without memory. */
struct snapshot *snapshot_new(struct application *application, void (*done)(void *context),
                              void *context);

/* The same for the save at a stop, once the tasks' threads have ended. */
struct snapshot *snapshot_new_last(struct application *application);

void snapshot_free(struct snapshot *snapshot);

/* Returns false if that row of the block is not saved. */
static inline bool snapshot_row(const struct snapshot *snapshot, const struct saved_block *saved,
                                const struct pin *pin, struct saved_row *row)
{
    return save_plan_row(&snapshot->plan, saved->block, pin, saved->cells, saved->quality, row);
}

/* Differs, all but certainly, between snapshots that would be saved differently. */
uint64_t snapshot_fingerprint(const struct snapshot *snapshot);
