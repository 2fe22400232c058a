/* SPDX-License-Identifier: MIT */
/* What a tick runs, while the loader still sorts it. */
#pragma once

#include "engine/model/program.h"

/* A block or a formula, as a node of the dependency graph. */
struct graph_node {
    struct block *block;
    struct wiring *wiring; /* NULL for the block itself */
    uint32_t depth;        /* the longest chain of nodes that must come first */
    uint32_t number;
};

struct graph_nodes {
    struct graph_node *items;
    size_t count, capacity;
};

static inline bool node_runs(const struct program *program, const struct graph_node *node)
{
    return node->wiring ? wiring_runs(program, node->wiring) : block_runs(program, node->block);
}

static inline bool node_is_fast(const struct graph_node *node)
{
    return node->wiring ? node->wiring->fast : node->block->fast;
}

static inline bool node_is_folded(const struct graph_node *node)
{
    return node->wiring ? node->wiring->folded : node->block->folded;
}
