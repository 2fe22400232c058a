/* SPDX-License-Identifier: MIT */
/* All of an application that is to outlive the daemon, each block as it was after one tick. */
#pragma once

#include "daemon/core/request.h"

/* A block whose lists are longer than this in all is not saved: copying it would make a tick late.
 */
#define SNAPSHOT_BLOCK_LIMIT 32768

void snapshot_warn_of_limit(const struct program *program, struct errors *errors);

struct saved_block {
    const struct block *block;
    const double *cells;
};

/* Once its request is done, any one thread may read it. */
struct snapshot {
    struct pool pool;
    struct application *application;
    struct request *request;
    ARRAY(struct saved_block) blocks;
    struct settings settings;
};

/* Makes a snapshot's request, for the caller to send. Returns NULL without memory. */
struct snapshot *snapshot_new(struct application *application, void (*done)(void *context),
                              void *context);
void snapshot_free(struct snapshot *snapshot);

/* The values of one of the block's outputs or rows of state. */
static inline const double *saved_values(const struct saved_block *saved, const struct pin *pin)
{
    const double *field = saved->cells + pin->offset / sizeof(double);

    return pin->is_list ? list_values((const struct block_list *)field) : field;
}

/* Differs, all but certainly, between snapshots that would be saved differently. */
uint64_t snapshot_fingerprint(const struct snapshot *snapshot);
