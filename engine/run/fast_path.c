/* SPDX-License-Identifier: MIT */
/* Blocks that cruise, alone or in a pack: see blocks/fast_path.h. */
#include "engine/run/fast_path.h"

#include "engine/run/step.h"

#include <string.h>

/* The processor cannot foresee which lines a pack uses, so they are fetched this far ahead. */
#define PACKS_AHEAD 4

static bool wires_lie_abreast(const struct task *task, const struct step *first)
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

static inline struct feed feed_of(const struct task *task, const struct step *step, uint32_t index)
{
    const struct wire *wire = &task->wires.items[step->first_wire + index];

    return (struct feed){wire->from, wire->to, wire->steady};
}

void pack_add(struct task *task, const struct step *first)
{
    const struct fast_path *fast_path = first->shape->type->fast_path;
    struct pack pack = {
        .run = fast_path->run_pack[task->vectors],
        .cell = first->cell,
        .later = first->cell,
        .has_feeds = first->wire_count <= PACK_MAX_FEEDS && wires_lie_abreast(task, first),
    };

    for (uint32_t i = 0; pack.has_feeds && i < first->wire_count; i++)
        pack.feeds[pack.feed_count++] = feed_of(task, first, i);
    if (task->packs.count >= PACKS_AHEAD) {
        struct pack *earlier = &task->packs.items[task->packs.count - PACKS_AHEAD];

        if (earlier->run == pack.run)
            earlier->later = pack.cell;
    }
    task->packs.items[task->packs.count++] = pack;
}

static inline bool feed_block(struct task *task, const struct step *step)
{
    for (uint32_t i = 0; i < step->wire_count; i++)
        if (!fast_path_feed(feed_of(task, step, i), 1, task->values, task->quality))
            return false;
    return true;
}

HOT void step_run_best(struct task *task, uint32_t index, struct block_tick *tick)
{
    struct step *step = &task->steps.items[index];

    if (!task->on_fast_path[index] || !feed_block(task, step))
        task->on_fast_path[index] = step_run(task, step, tick);
    else if (step->interleaved)
        step->shape->type->fast_path->run_in_pack(&task->values[step->cell], *tick);
    else
        step->shape->type->fast_path->run_alone(&task->values[step->cell], tick);
}

/* Returns false if its blocks have to be run one by one. */
static bool fast_path_together(struct task *task, const struct pack *pack, uint32_t step,
                               const struct block_tick *tick)
{
    static const bool all[] = {true, true, true, true, true, true, true, true};

    _Static_assert(COUNT_OF(all) == SIMD_BLOCKS, "one for each block");
    if (memcmp(&task->on_fast_path[step], all, sizeof all) != 0)
        return false;
    for (uint32_t i = 0; !pack->has_feeds && i < SIMD_BLOCKS; i++)
        if (!feed_block(task, &task->steps.items[step + i]))
            return false;
    return pack->run(pack, task->values, tick);
}

HOT void packs_run(struct task *task, const struct pack *packs, uint32_t count, uint32_t step,
                   struct block_tick *tick)
{
    for (uint32_t i = 0; i < count; i++, step += SIMD_BLOCKS) {
        if (UNLIKELY(!fast_path_together(task, &packs[i], step, tick)))
            for (uint32_t block = 0; block < SIMD_BLOCKS; block++)
                step_run_best(task, step + block, tick);
    }
}
