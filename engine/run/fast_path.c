/* SPDX-License-Identifier: MIT */
/* Runs blocks on the fast path, and falls back on the full step. */
#include "engine/run/fast_path.h"

#include "engine/run/op.h"

#include <string.h>

/*
 * The processor cannot foresee which lines a SIMD group uses, so they are fetched this far ahead.
 */
#define GROUPS_AHEAD 4

static bool wires_are_contiguous(const struct task *task, const struct op *first)
{
    const struct wire *leading = &task->wires.items[first->first_wire];

    for (uint32_t block = 1; block < SIMD_BLOCKS; block++) {
        const struct wire *wires = &task->wires.items[first[block].first_wire];

        if (first[block].wire_count != first->wire_count)
            return false;
        for (uint32_t i = 0; i < first->wire_count; i++)
            if (wires[i].from != leading[i].from + block || wires[i].to != leading[i].to + block)
                return false;
    }
    return true;
}

static inline struct fast_wire fast_wire_of(const struct task *task, const struct op *op,
                                            uint32_t index)
{
    const struct wire *wire = &task->wires.items[op->first_wire + index];

    return (struct fast_wire){wire->from, wire->to, wire->invalidates};
}

void simd_group_add(struct task *task, const struct op *first)
{
    const struct fast_path *fast_path = first->layout->type->fast_path;
    struct simd_group simd = {
        .run = fast_path->run_simd[task->vectors],
        .cell = first->cell,
        .later = first->cell,
        .has_wires = first->wire_count <= SIMD_MAX_WIRES && wires_are_contiguous(task, first),
    };

    for (uint32_t i = 0; simd.has_wires && i < first->wire_count; i++)
        simd.wires[simd.wire_count++] = fast_wire_of(task, first, i);
    if (task->simd_groups.count >= GROUPS_AHEAD) {
        struct simd_group *earlier =
            &task->simd_groups.items[task->simd_groups.count - GROUPS_AHEAD];

        if (earlier->run == simd.run)
            earlier->later = simd.cell;
    }
    task->simd_groups.items[task->simd_groups.count++] = simd;
}

static inline bool copy_fast_wires(struct task *task, const struct op *op)
{
    for (uint32_t i = 0; i < op->wire_count; i++)
        if (!fast_wire_copy(fast_wire_of(task, op, i), 1, task->values, task->quality))
            return false;
    return true;
}

HOT void op_run_fastest(struct task *task, uint32_t index, struct block_tick *tick)
{
    struct op *op = &task->ops.items[index];

    if (!task->on_fast_path[index] || !copy_fast_wires(task, op))
        task->on_fast_path[index] = op_run(task, op, tick);
    else if (op->interleaved)
        op->layout->type->fast_path->run_interleaved(&task->values[op->cell], *tick);
    else
        op->layout->type->fast_path->run_alone(&task->values[op->cell], tick);
}

/* Returns false if its blocks have to be run one by one. */
static bool fast_path_together(struct task *task, const struct simd_group *simd, uint32_t op,
                               const struct block_tick *tick)
{
    static const bool all[] = {true, true, true, true, true, true, true, true};

    _Static_assert(COUNT_OF(all) == SIMD_BLOCKS, "one for each block");
    if (memcmp(&task->on_fast_path[op], all, sizeof all) != 0)
        return false;
    for (uint32_t i = 0; !simd->has_wires && i < SIMD_BLOCKS; i++)
        if (!copy_fast_wires(task, &task->ops.items[op + i]))
            return false;
    return simd->run(simd, task->values, tick);
}

HOT void simd_groups_run(struct task *task, const struct simd_group *simd_groups, uint32_t count,
                         uint32_t op, struct block_tick *tick)
{
    for (uint32_t i = 0; i < count; i++, op += SIMD_BLOCKS) {
        if (UNLIKELY(!fast_path_together(task, &simd_groups[i], op, tick)))
            for (uint32_t block = 0; block < SIMD_BLOCKS; block++)
                op_run_fastest(task, op + block, tick);
    }
}
