/* SPDX-License-Identifier: MIT */
/* The parts of a tick, for task.c. */
#pragma once

#include "engine/run/task.h"

/* Returns whether the block may cruise from now on. */
bool step_run(struct task *task, struct step *step, struct block_tick *tick);
void step_prime(struct task *task, const struct step *step, const struct block_tick *tick);

/* The block's struct: in place, or a copy if it lies in a pack. Only one can be out at a time. */
void *step_take_block(struct task *task, const struct step *step);
void step_return_block(struct task *task, const struct step *step);

/* A forced step works on the values beneath its forces, so that its state stays its own. */
void forces_lift(struct task *task, const struct step *step);
void forces_press(struct task *task, const struct step *step, bool outputs);

void forces_apply(struct task *task, const struct change *change);
