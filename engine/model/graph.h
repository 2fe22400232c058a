/* SPDX-License-Identifier: MIT */
/* Directed graphs over nodes numbered from 0. */
#pragma once

#include "base/pool.h"

#include <stdint.h>

struct graph_edge {
    uint32_t from, to;
};

/* The edges from node n go to targets[first[n]] up to targets[first[n + 1] - 1]. */
struct graph {
    uint32_t node_count;
    uint32_t *first, *targets;
};

struct graph graph_make(struct pool *pool, uint32_t node_count, const struct graph_edge *edges,
                        size_t edge_count);

/*
 * Gives each node a number below node_count, the same for nodes that lie on a cycle together. An
 * edge never leads to a higher number.
 */
uint32_t *graph_components(struct pool *pool, const struct graph *graph);

/* The graph whose nodes are the components. */
struct graph graph_condense(struct pool *pool, const struct graph *graph,
                            const uint32_t *components);

/*
 * Writes a shortest cycle through `start` to `path`, and returns its length or 0. `path` and
 * `scratch` have room for all nodes; `scratch` starts zeroed and can be used again for other
 * components.
 */
uint32_t graph_find_cycle(const struct graph *graph, const uint32_t *components, uint32_t start,
                          uint32_t *path, uint32_t *scratch);
