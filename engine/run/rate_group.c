/* SPDX-License-Identifier: MIT */
/* Steps that follow each other and are due together, so that a tick can skip them all at once. */
#include "engine/run/rate_group.h"

#include "engine/run/fast_path.h"

static bool begins_pack(const struct step *step)
{
    return step->interleaved && step->cell % SIMD_BLOCKS == 0;
}

/* A pack falls apart when one of its loops is given a timing of its own. */
static bool keeps_time(const struct task *task, const struct step *pack)
{
    for (uint32_t i = 1; i < SIMD_BLOCKS; i++)
        if (task->loop_clocks[pack[i].loop] != task->loop_clocks[pack->loop])
            return false;
    return true;
}

void batches_find(struct task *task)
{
    struct batch *batch = NULL;

    task->batches.count = task->packs.count = 0;
    for (uint32_t i = 0; i < task->steps.count;) {
        const struct step *step = &task->steps.items[i];
        struct batch next = {
            .first = i,
            .clock = task->loop_clocks[step->loop],
            .first_pack = (uint32_t)task->packs.count,
            .fast = step->fast,
            .of_packs = begins_pack(step) && keeps_time(task, step),
        };

        if (!batch || batch->clock != next.clock || batch->fast != next.fast ||
            batch->of_packs != next.of_packs) {
            batch = &task->batches.items[task->batches.count++];
            *batch = next;
        }
        if (batch->of_packs)
            pack_add(task, step);
        batch->count++;
        i += batch->of_packs ? SIMD_BLOCKS : 1;
    }
}

HOT void batch_run(struct task *task, const struct batch *batch, struct block_tick *tick)
{
    if (batch->of_packs)
        packs_run(task, &task->packs.items[batch->first_pack], batch->count, batch->first, tick);
    else
        for (uint32_t i = batch->first; i < batch->first + batch->count; i++)
            step_run_best(task, i, tick);
}
