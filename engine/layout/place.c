/* SPDX-License-Identifier: MIT */
/* Settles the order of ops, and where blocks lie in memory. */
#include "engine/layout/place.h"

#include "engine/layout/fold.h"
#include "engine/model/timing.h"

#include <stdlib.h>
#include <sys/param.h>

/* Fewer formulas are faster one by one. */
#define SMALLEST_BATCH 3

static bool are_due_together(const struct block *a, const struct block *b)
{
    return a->loop->task == b->loop->task && loop_compare_timing(a->loop, b->loop) == 0;
}

/* Nodes of one depth are independent, so they can get all their inputs before any of them runs. */
static bool are_independent(const struct graph_node *a, const struct graph_node *b)
{
    return a->depth == b->depth && are_due_together(a->block, b->block);
}

static int rank(const struct graph_node *node)
{
    return node_is_fast(node) * 4 + node_is_folded(node) * 2 + !node->wiring;
}

static ptrdiff_t place_in_loop(const struct graph_node *node)
{
    return node->block->index - node->block->loop->block->index;
}

/* Formulas of one shape go together, and among those the same formula of loops that are alike. */
static int compare_nodes(const void *left, const void *right)
{
    const struct graph_node *a = left, *b = right;
    ptrdiff_t order = rank(a) - rank(b);

    if (order == 0 && a->wiring && !a->wiring->folded) {
        order = lanes_compare(&a->wiring->expression, &b->wiring->expression);
        if (order == 0)
            order = place_in_loop(a) - place_in_loop(b);
        if (order == 0)
            order = (a->wiring - a->block->wirings.items) - (b->wiring - b->block->wirings.items);
    }
    if (order == 0)
        return a->number < b->number ? -1 : 1;
    return order < 0 ? -1 : 1;
}

static void sort_nodes(struct graph_nodes nodes)
{
    for (size_t first = 0, end; first < nodes.count; first = end) {
        struct graph_node *node = nodes.items;
        bool is_sorted = true;

        for (end = first; end < nodes.count && are_independent(&node[first], &node[end]); end++) {
            node[end].number = (uint32_t)end;
            is_sorted =
                is_sorted && (end == first || compare_nodes(&node[end - 1], &node[end]) < 0);
        }
        if (!is_sorted)
            qsort(&node[first], end - first, sizeof *node, compare_nodes);
    }
}

static bool can_share_batch(const struct program *program, const struct graph_node *a,
                            const struct graph_node *b)
{
    return b->wiring && !b->wiring->folded && !b->wiring->carries_word && node_runs(program, b) &&
           are_independent(a, b) && rank(a) == rank(b) &&
           lanes_compare(&a->wiring->expression, &b->wiring->expression) == 0;
}

uint32_t place_batch(const struct program *program, const struct graph_node *first,
                     const struct graph_node *end)
{
    uint32_t count = 0;

    while (count < LANES && first + count < end && can_share_batch(program, first, first + count)) {
        /* A full batch's cells lie side by side only if it begins where a group of blocks does. */
        const struct block *block = first[count].block;

        if (count && block->interleaved && block->cell % SIMD_BLOCKS == 0)
            break;
        count++;
    }
    return count >= SMALLEST_BATCH ? count : 0;
}

/*
 * Inputs that have to be picked up one by one cost most of what vectors gain. Such a block stays in
 * one piece, in which it is no slower in manual mode or with a bad input.
 */
static bool can_get_vectors(const struct block *block)
{
    ARRAY_FOR_EACH (wiring, block->wirings) {
        if (wiring->is_formula || wiring_is_still(wiring))
            continue;

        const struct block *source = wiring->sources[0].signal.block;

        if (!source->type->fast_path && !block_is_container(source))
            return false;
    }
    return true;
}

static bool are_alike(const struct block *a, const struct block *b)
{
    return a->type == b->type && a->cell_count == b->cell_count && a->fast == b->fast &&
           are_due_together(a, b);
}

/* A group begins a cache line, so a block's place in it is its cell modulo their number. */
static void interleave(struct block *const blocks[SIMD_BLOCKS])
{
    struct task *task = blocks[0]->loop->task;

    task_add_cells(task, -task->cell_count % SIMD_BLOCKS);

    uint32_t cell = task_add_cells(task, SIMD_BLOCKS * blocks[0]->cell_count);

    for (uint32_t i = 0; i < SIMD_BLOCKS; i++) {
        blocks[i]->cell = cell + i;
        blocks[i]->interleaved = true;
    }
}

static bool try_simd_group(const struct program *program, const struct graph_node *first,
                           const struct graph_node *end)
{
    struct block *blocks[SIMD_BLOCKS];

    if (!first->block->type->fast_path || end - first < SIMD_BLOCKS)
        return false;
    for (const struct graph_node *node = first; node < first + SIMD_BLOCKS; node++) {
        if (node->wiring || node->depth != first->depth || !are_alike(first->block, node->block) ||
            node->block->folded || !node_runs(program, node) || !can_get_vectors(node->block))
            return false;
        blocks[node - first] = node->block;
    }
    interleave(blocks);
    return true;
}

static void place_alone(struct block *block)
{
    block->cell = task_add_cells(block->loop->task, block->cell_count);
    if (block->type->changes_seldom)
        task_add_cells(block->loop->task, block->cell_count);
}

/* The uses of one template that wait for a group to be full. */
struct waiting_uses {
    struct block *blocks[SIMD_BLOCKS];
    uint32_t count;
};

/* Uses of a template are interleaved too, so that a batch finds their pins side by side. */
static void place_containers(const struct program *program, struct pool *scratch)
{
    struct name_table by_type = {0};

    ARRAY_FOR_EACH (entry, program->blocks) {
        struct block *block = *entry;

        if (!block_runs(program, block) || !block_is_container(block) || block_is_loop(block))
            continue;

        struct waiting_uses *uses = name_table_find(&by_type, block->type, "", 0);

        if (!uses) {
            uses = POOL_NEW(scratch, struct waiting_uses, 1);
            name_table_add(&by_type, scratch, block->type, "", uses);
        }
        if (uses->count && !are_alike(uses->blocks[0], block))
            uses->count = 0;
        uses->blocks[uses->count++] = block;
        if (uses->count == SIMD_BLOCKS)
            interleave(uses->blocks);
        uses->count %= SIMD_BLOCKS;
    }
    ARRAY_FOR_EACH (block, program->blocks)
        if (block_runs(program, *block) && block_is_container(*block) && !(*block)->interleaved)
            place_alone(*block);
}

/* Blocks lie in memory in the order in which they run. */
uint32_t place_nodes(struct program *program, struct graph_nodes nodes, struct pool *scratch)
{
    uint32_t *op_counts = POOL_NEW(scratch, uint32_t, program->task_count), largest = 0;

    sort_nodes(nodes);
    place_containers(program, scratch);
    ARRAY_FOR_EACH (node, nodes) {
        struct block *block = node->block;
        uint32_t *op = node->wiring ? &node->wiring->op : &block->op;

        *op = node_runs(program, node) ? op_counts[block->loop->task - program->tasks]++
                                       : NO_OP_INDEX;
        if (*op == NO_OP_INDEX || node->wiring || block->interleaved)
            continue;
        if (try_simd_group(program, node, nodes.items + nodes.count))
            largest = MAX(largest, block->cell_count);
        else
            place_alone(block);
    }
    return largest;
}
