/* SPDX-License-Identifier: MIT */
/* Runs formulas, one by one or in batches. */
#pragma once

#include "engine/run/task_state.h"

/* Evaluates it and stores the result, whether or not it is forced. */
void formula_run(struct task *task, const struct op *op);

/* For the `count` ops from `first` on, which lanes_compare() finds alike. */
struct formula_batch formula_batch_make(struct pool *pool, const struct op *first, uint32_t count);

/* Returns a bit for each of its ops, from `first` on, that it has left to be run alone. */
unsigned formula_batch_run(struct task *task, const struct formula_batch *batch, uint32_t first);
