/* SPDX-License-Identifier: MIT */
/* What the thread that owns a task does with it: ticks, changes, and taking over. */
#pragma once

#include "engine/run/forces.h"

/* Tells a block whose state was restored that it has not run for a while. Only before the first
 * tick. */
void task_interrupt(struct task *task, uint32_t op);

/* The same after a long outage, for a block whose type has `outage`. */
void task_tell_outage(struct task *task, uint32_t op, const struct outage *outage);

/* Gives the outputs their values at rest. The loader calls it. */
void task_prime(struct task *task);

/*
 * Runs all that is due at `now`, a multiple of the cycle that is later than the last. A loop whose
 * time fell into ticks that were skipped runs once.
 */
void task_tick(struct task *task, int64_t now);

/* Carries out changes to this task, between two ticks. */
void task_apply(struct task *task, const struct change *changes, size_t count);

/* Before the first tick of a task whose cells were filled from elsewhere, with its forces lifted.
 */
void task_take_over(struct task *task);

void block_clock_set(struct block_clock *clock, int64_t period, int64_t offset, int64_t last_tick);
