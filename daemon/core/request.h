/* SPDX-License-Identifier: MIT */
/*
 * How the daemon's main thread reaches into the running tasks: a request is one job for each task
 * concerned, and calls back from the event loop when all are done.
 */
#pragma once

#include "daemon/core/application.h"
#include "engine/edit/edit.h"

/* Cells as they were after a tick. They are filled in when the request is done. */
struct cell_snapshot {
    double *values;
    uint8_t *quality;
};

struct request {
    const struct application *application;
    struct pool *pool;
    struct job *jobs; /* for each task */
    size_t pending;
    void (*done)(void *context);
    void *context;
};

/* The request lives in `pool`, which must last until it is done. */
struct request *request_new(struct pool *pool, const struct application *application,
                            void (*done)(void *context), void *context);

struct cell_snapshot request_read_signal(struct request *request, struct signal signal);

/* The block's cells. Its histories, which can be long, come last. */
struct cell_snapshot request_read_block(struct request *request, const struct block *block,
                                        bool with_histories);

/* Lets the cell snapshots come from several ticks, each block's from one. */
void request_allow_incremental(struct request *request);

/* Has them show the values that underlie forces. */
void request_ignore_forces(struct request *request);

/* The edit must be finished. */
void request_change(struct request *request, const struct edit *edit);

/* With nothing to do, it calls `done` at once. */
void request_send(struct request *request);

/* Sends one job to that thread. The request is done when all of its jobs are. */
void request_add_job(struct request *request, struct task_thread *thread, struct job *job);

/* Does the cell snapshots in this thread, while the tasks' threads do not run. */
void request_run_here(struct request *request);

/* Calls back for a request that these threads have finished. Returns false if there is none. */
bool request_collect(struct task_thread *threads);

static inline struct sample cell_snapshot_at(struct cell_snapshot cells, uint32_t cell)
{
    return (struct sample){cells.values[cell], cells.quality[cell]};
}
