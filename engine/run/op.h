/* SPDX-License-Identifier: MIT */
/* Runs one op, a block or a formula, by all the rules. */
#pragma once

#include "engine/run/task_state.h"

/* Returns whether the block may take the fast path from now on. */
bool op_run(struct task *task, struct op *op, struct block_tick *tick);
