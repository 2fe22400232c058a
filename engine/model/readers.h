/* SPDX-License-Identifier: MIT */
/* The wiring the other way round: who reads a signal. */
#pragma once

#include "engine/model/program.h"

struct reader {
    const struct wiring *wiring;
    const struct source *source; /* one of the wiring's */
};

/* The readers of block n are items[first[n]] up to items[first[n + 1] - 1]. */
struct readers {
    const struct program *program;
    struct pool *pool;
    size_t *first;
    struct reader *items;
    bool *traced; /* for each item */
};

/* Of the wires that run. */
struct readers readers_index(struct pool *pool, const struct program *program);

/* `reader` points at each reader of any of the block's signals in turn. */
#define READERS_FOR_EACH(reader, readers, block)                                                   \
    for (const struct reader *reader = &(readers)->items[(readers)->first[(block)->index]];        \
         reader < &(readers)->items[(readers)->first[(block)->index + 1]]; reader++)

/*
 * Gives the label to each block that a fault of this input block can reach, unless an earlier call
 * has got there. `labels` has an item for each block of the program. However many calls there are,
 * they pass each wire once.
 */
void readers_trace_fault(struct readers *readers, const struct block *input, const void *label,
                         const void **labels);
