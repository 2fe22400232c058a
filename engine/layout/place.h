/* SPDX-License-Identifier: MIT */
/* Gives ops their numbers and blocks their cells, so that what is alike can run together. */
#pragma once

#include "engine/layout/node.h"

/*
 * The nodes come sorted by depth, task and timing, and are sorted further. Returns the number of
 * cells of the largest block in a SIMD group.
 */
uint32_t place_nodes(struct program *program, struct graph_nodes nodes, struct pool *scratch);

/* How many formulas, from this node on, can be one batch. 0 if that is not worth it. */
uint32_t place_batch(const struct program *program, const struct graph_node *first,
                     const struct graph_node *end);

static inline uint32_t task_add_cells(struct task *task, uint32_t count)
{
    uint32_t first = task->cell_count;

    /* A count that is stuck at the maximum is more than the pool will give. */
    if (__builtin_add_overflow(first, count, &task->cell_count))
        task->cell_count = UINT32_MAX;
    return first;
}
