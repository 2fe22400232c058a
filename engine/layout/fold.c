/* SPDX-License-Identifier: MIT */
/* Marks the formulas and blocks that depend on constants alone. */
#include "engine/layout/fold.h"

#include "engine/model/signals.h"

static bool is_still(const struct wiring *reader, const struct source *source)
{
    const struct block *block = source->signal.block, *target = reader->target.block;

    if (source->delayed || block->loop->task != target->loop->task)
        return false;

    const struct wiring *wiring = signal_wiring(source->signal);

    if (wiring)
        return wiring->folded;
    if (!pin_is_result(source->signal.pin))
        return pin_is_input(source->signal.pin);
    /* Its outputs are compared when it runs, so no reader may run between two such times. */
    if (block->type->changes_seldom)
        return block->loop == target->loop && !reader->fast && !target->fast;
    return block->folded;
}

static bool has_still_sources(const struct wiring *wiring)
{
    for (uint32_t i = 0; i < wiring->source_count; i++)
        if (!is_still(wiring, &wiring->sources[i]))
            return false;
    return true;
}

bool wiring_is_still(const struct wiring *wiring)
{
    return wiring->is_formula ? wiring->folded : has_still_sources(wiring);
}

static bool can_fold(const struct program *program, const struct block *block)
{
    if (!block->type->is_static)
        return false;
    ARRAY_FOR_EACH (wiring, block->wirings)
        if (wiring_runs(program, wiring) && !wiring_is_still(wiring))
            return false;
    return true;
}

void fold_nodes(const struct program *program, struct graph_nodes nodes)
{
    ARRAY_FOR_EACH (node, nodes) {
        if (!node_runs(program, node))
            continue;
        if (node->wiring)
            node->wiring->folded = has_still_sources(node->wiring);
        else
            node->block->folded = can_fold(program, node->block);
    }
}
