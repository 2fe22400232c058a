/* SPDX-License-Identifier: MIT */
/* What is done to a task's blocks before its first tick. */
#pragma once

#include "blocks/outage.h"
#include "engine/run/task_state.h"

/* Gives the outputs their values at rest. The loader calls it. */
void task_prime(struct task *task);

/*
 * Before state is brought in from elsewhere. A value at rest means nothing beside blocks that are
 * under way, so what is starting gets this quality: QUALITY_WAITING or QUALITY_NEW.
 */
void task_expect_state(struct task *task, enum quality quality);

/* Whether the devices may have anything from an earlier run, with state restored or not. */
void task_note_outage(struct task *task, bool was_outage);

/* Takes a block back to where it was when it was loaded. */
void task_forget(struct task *task, uint32_t op);

/* Tells a restored block that it has not run for a while, and whether its outputs have dropped. */
void task_tell_outage(struct task *task, uint32_t op, struct outage outage, bool dropped);
