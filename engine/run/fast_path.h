/* SPDX-License-Identifier: MIT */
/* Blocks on the fast path, alone or in a SIMD group: see blocks/fast_path.h. */
#pragma once

#include "engine/run/task_state.h"

/* Adds the SIMD group that begins with this op to the task's list, which has room. */
void simd_group_add(struct task *task, const struct op *first);

/* Runs an op, on the fast path if it may. */
void op_run_fastest(struct task *task, uint32_t op, struct block_tick *tick);

/* Runs SIMD groups that follow each other, the first of which begins with that op. */
void simd_groups_run(struct task *task, const struct simd_group *simd_groups, uint32_t count,
                     uint32_t op, struct block_tick *tick);
