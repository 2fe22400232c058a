/* SPDX-License-Identifier: MIT */
/*
 * Wakes what sleeps on a constant. A folded op does not run, and a block does not look at a wire
 * that is still, until it is told that its source has changed. engine/layout/fold.h says which
 * these are.
 */
#pragma once

#include "engine/run/task_state.h"

/* Gives a full run to all that depends on these cells. */
void dependants_wake(struct task *task, uint32_t cell, uint32_t count);

/* After a run of a folded formula, whose pin had that sample. */
void dependants_of_formula(struct task *task, const struct op *op, struct sample before);

/* After a run of a block that changes seldom. It has as many cells again, for a copy of itself. */
void dependants_of_seldom(struct task *task, const struct op *op);
