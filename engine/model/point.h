/* SPDX-License-Identifier: MIT */
/*
 * A point is one value that crosses between the program and a device. It is all that drivers see.
 */
#pragma once

#include "base/node.h"
#include "blocks/quality.h"

#include <stdint.h>

/* The least and the greatest number that a device can hold; both are 0 if there are no limits. */
struct point_limits {
    double lowest, highest;
};

struct point {
    const char *name; /* of its block */
    struct place place;
    bool is_output, is_digital;
    uint32_t task_index; /* the index of the task that runs it */
    int64_t period;      /* ns between its runs, as configured; 0 if that was wrong */
    int64_t offset;      /* ns, as configured */

    /* The block's keys, of which `device` and the address are still to be taken. Only while
     * loading. */
    struct node *keys;

    struct point_limits limits; /* set by whoever takes the keys */

    struct task *task;
    const struct block *block;
    uint32_t cell, op;
};

/*
 * What the field is built from. Only while loading; the points themselves last as the program does.
 */
struct load_context {
    struct node *root; /* of the configuration */
    struct point *points;
    size_t point_count;
    size_t task_count;
    struct pool *scratch;        /* lasts as the tree does */
    struct program *program;     /* its names can be looked up, but it has no cells yet */
    bool holds_at_stop;          /* on_stop = "hold" */
    const struct loader *loader; /* for engine/load/origin.h */
};

/* The functions below are for the thread that ticks the point's task. */

/* Before a tick: what the device reports. A value that is not finite becomes bad quality. */
void point_put(const struct point *point, double value, enum quality quality);

/* In the device's units. NaN means that nothing is to be sent. */
struct point_output {
    double value;
    double safe; /* for when the program stops */
};

/* After a tick. */
struct point_output point_get(const struct point *point);

/* ns since the program's time zero. An operator may change a loop's timing at any tick. */
struct point_timing {
    int64_t period;
    int64_t last, next; /* runs of its block; `last` is negative before the first */
};

struct point_timing point_timing(const struct point *point);
