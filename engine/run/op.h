/* SPDX-License-Identifier: MIT */
/* Runs one op, a block or a formula, by all the rules. */
#pragma once

#include "engine/run/task_state.h"

/* Returns whether the block may take the fast path from now on. */
bool op_run(struct task *task, struct op *op, struct block_tick *tick);
void op_prime(struct task *task, const struct op *op, const struct block_tick *tick);

/* The block's struct: in place, or a copy if it lies in a SIMD group. Only one can be out at a
 * time. */
void *op_take_block(struct task *task, const struct op *op);
void op_return_block(struct task *task, const struct op *op);
