/* SPDX-License-Identifier: MIT */
/* What the thread that owns a task does with it: ticks, changes, and taking over. */
#pragma once

#include "engine/run/forces.h"

/*
 * Runs all that is due at `now`, a multiple of the cycle that is later than the last. A loop whose
 * time fell into ticks that were skipped runs once.
 */
void task_tick(struct task *task, int64_t now);

/* Carries out changes to this task, between two ticks. */
void task_apply(struct task *task, const struct change *changes, size_t count);

/* Before the first tick of a task whose cells were filled from elsewhere, its forces unapplied. */
void task_take_over(struct task *task);

void block_clock_set(struct block_clock *clock, int64_t period, int64_t offset, int64_t last_tick);
