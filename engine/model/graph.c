/* SPDX-License-Identifier: MIT */
/* Finds the strongly connected components and the cycles of a directed graph. */
#include "engine/model/graph.h"

#define NONE UINT32_MAX

struct graph graph_make(struct pool *pool, uint32_t node_count, const struct graph_edge *edges,
                        size_t edge_count)
{
    struct graph graph = {node_count, POOL_NEW(pool, uint32_t, node_count + 1),
                          POOL_NEW(pool, uint32_t, edge_count)};

    for (size_t i = 0; i < edge_count; i++)
        graph.first[edges[i].from]++;
    for (uint32_t node = 0; node < node_count; node++)
        graph.first[node + 1] += graph.first[node];
    for (size_t i = edge_count; i-- > 0;)
        graph.targets[--graph.first[edges[i].from]] = edges[i].to;
    return graph;
}

/* Tarjan's algorithm, with its own stack because chains of blocks can be very long. */
struct search {
    const struct graph *graph;
    struct visit {
        uint32_t order; /* from 1; 0 is not yet seen */
        uint32_t lowest, next_edge, caller;
    } * visits;
    uint32_t *waiting, *components;
    uint32_t seen, waiting_count, component_count;
};

static uint32_t enter(struct search *search, uint32_t node, uint32_t caller)
{
    search->seen++;
    search->visits[node] =
        (struct visit){search->seen, search->seen, search->graph->first[node], caller};
    search->components[node] = NONE;
    search->waiting[search->waiting_count++] = node;
    return node;
}

static void lower(struct visit *visit, uint32_t order)
{
    if (order < visit->lowest)
        visit->lowest = order;
}

static uint32_t leave(struct search *search, uint32_t node)
{
    const struct visit *visit = &search->visits[node];

    if (visit->lowest == visit->order) {
        while (search->components[node] == NONE)
            search->components[search->waiting[--search->waiting_count]] = search->component_count;
        search->component_count++;
    } else {
        lower(&search->visits[visit->caller], visit->lowest);
    }
    return visit->caller;
}

static uint32_t advance(struct search *search, uint32_t node)
{
    struct visit *visit = &search->visits[node];

    if (visit->next_edge == search->graph->first[node + 1])
        return leave(search, node);

    uint32_t target = search->graph->targets[visit->next_edge++];

    if (!search->visits[target].order)
        return enter(search, target, node);
    if (search->components[target] == NONE)
        lower(visit, search->visits[target].order);
    return node;
}

uint32_t *graph_components(struct pool *pool, const struct graph *graph)
{
    struct search search = {
        .graph = graph,
        .visits = POOL_NEW(pool, struct visit, graph->node_count),
        .waiting = POOL_NEW(pool, uint32_t, graph->node_count),
        .components = POOL_NEW(pool, uint32_t, graph->node_count),
    };

    for (uint32_t root = 0; root < graph->node_count; root++)
        if (!search.visits[root].order)
            for (uint32_t node = enter(&search, root, NONE); node != NONE;)
                node = advance(&search, node);
    return search.components;
}

struct graph graph_condense(struct pool *pool, const struct graph *graph,
                            const uint32_t *components)
{
    ARRAY(struct graph_edge) edges = {0};

    for (uint32_t node = 0; node < graph->node_count; node++)
        for (uint32_t edge = graph->first[node]; edge < graph->first[node + 1]; edge++)
            if (components[node] != components[graph->targets[edge]])
                ARRAY_PUSH(pool, edges,
                           (struct graph_edge){components[node], components[graph->targets[edge]]});
    return graph_make(pool, graph->node_count, edges.items, edges.count);
}

/* `reached_from` holds node numbers plus one. */
static uint32_t trace_back(const uint32_t *reached_from, uint32_t start, uint32_t last,
                           uint32_t *path)
{
    uint32_t length = 1;

    for (uint32_t node = last; node != start; node = reached_from[node] - 1)
        length++;
    path[0] = start;
    for (uint32_t node = last, i = length - 1; i > 0; node = reached_from[node] - 1, i--)
        path[i] = node;
    return length;
}

uint32_t graph_find_cycle(const struct graph *graph, const uint32_t *components, uint32_t start,
                          uint32_t *path, uint32_t *scratch)
{
    uint32_t *queue = path, queued = 1;

    queue[0] = start;
    for (uint32_t head = 0; head < queued; head++) {
        uint32_t node = queue[head];

        for (uint32_t edge = graph->first[node]; edge < graph->first[node + 1]; edge++) {
            uint32_t target = graph->targets[edge];

            if (target == start)
                return trace_back(scratch, start, node, path);
            if (components[target] == components[start] && !scratch[target]) {
                scratch[target] = node + 1;
                queue[queued++] = target;
            }
        }
    }
    return 0;
}
