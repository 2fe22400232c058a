/* SPDX-License-Identifier: MIT */
/* Blocks that are stepped eight at once: see blocks/fast_path.h. */
#pragma once

#include "engine/run/task_state.h"

/* Adds the SIMD group that begins with this op to the task's list, which has room. */
void simd_group_add(struct task *task, const struct op *first);

/* Runs SIMD groups that follow each other, the first of which begins with that op. */
void simd_groups_run(struct task *task, const struct simd_group *simd_groups, uint32_t count,
                     uint32_t op, struct block_tick *tick);
