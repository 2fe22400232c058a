/* SPDX-License-Identifier: MIT */
/*
 * A sampler brings a summary of each second of many signals to the main thread, for a history. It
 * chooses its signals anew at each reload.
 */
#pragma once

#include "daemon/core/runtime.h"
#include "daemon/record/sampler_hook.h"
#include "daemon/record/selection.h"

#define SAMPLER_MAX_SIGNALS 50000

struct sampler;

struct sampler_ops {
    /* The signals of the rows that follow. `left_out` more were chosen, beyond the limit. */
    void (*describe)(struct sampler *sampler, const struct selection *selection, size_t left_out);

    /*
     * The second that ends at that time on the monotonic clock. One in which a reload falls comes
     * in two rows. Returns false if the next row is to sum up this one too.
     */
    bool (*take)(struct sampler *sampler, int64_t time, const struct summary *row, size_t count);

    bool (*is_wanted)(struct sampler *sampler);

    /* The last call. Frees the sampler. It has `failed` if memory ran out at a reload. */
    void (*release)(struct sampler *sampler, bool failed);
};

/* Set the first five members, and zero the rest. */
struct sampler {
    const struct sampler_ops *ops;
    struct samplers *list;
    const char *const *patterns; /* see struct selection */
    size_t pattern_count;
    int64_t origin; /* a time on the monotonic clock at which a second ends */

    struct sampler_binding *binding, *next_binding;
    int64_t next_row; /* from the epoch */
    bool detaching;
    struct timer timer;
    struct sampler *next;
};

/* Set the first member, and zero the rest. */
struct samplers {
    struct runtime *runtime;
    struct sampler *first;
};

struct service samplers_service(struct samplers *list);

/* Not while the tasks are switching. Returns false for lack of memory. */
bool sampler_open(struct sampler *sampler);
