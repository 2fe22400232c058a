/* SPDX-License-Identifier: MIT */
/* Sorts a task's ops into rate groups, and runs one. */
#include "engine/run/rate_group.h"

#include "engine/run/fast_path.h"

static bool begins_simd_group(const struct op *op)
{
    return op->interleaved && op->cell % SIMD_BLOCKS == 0;
}

/* A SIMD group falls apart when one of its loops is given a timing of its own. */
static bool keeps_time(const struct task *task, const struct op *simd)
{
    for (uint32_t i = 1; i < SIMD_BLOCKS; i++)
        if (task->loop_clocks[simd[i].loop] != task->loop_clocks[simd->loop])
            return false;
    return true;
}

void rate_groups_find(struct task *task)
{
    struct rate_group *group = NULL;

    task->rate_groups.count = task->simd_groups.count = 0;
    for (uint32_t i = 0; i < task->ops.count;) {
        const struct op *op = &task->ops.items[i];
        struct rate_group next = {
            .first = i,
            .clock = task->loop_clocks[op->loop],
            .first_simd = (uint32_t)task->simd_groups.count,
            .fast = op->fast,
            .of_simd_groups = begins_simd_group(op) && keeps_time(task, op),
        };

        if (!group || group->clock != next.clock || group->fast != next.fast ||
            group->of_simd_groups != next.of_simd_groups) {
            group = &task->rate_groups.items[task->rate_groups.count++];
            *group = next;
        }
        if (group->of_simd_groups)
            simd_group_add(task, op);
        group->count++;
        i += group->of_simd_groups ? SIMD_BLOCKS : 1;
    }
}

HOT void rate_group_run(struct task *task, const struct rate_group *group, struct block_tick *tick)
{
    if (group->of_simd_groups)
        simd_groups_run(task, &task->simd_groups.items[group->first_simd], group->count,
                        group->first, tick);
    else
        for (uint32_t i = group->first; i < group->first + group->count; i++)
            op_run_fastest(task, i, tick);
}
