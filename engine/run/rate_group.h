/* SPDX-License-Identifier: MIT */
/* Steps that follow each other and are due together, so that a tick can skip them all at once. */
#pragma once

#include "engine/run/task.h"

/* Sorts the task's steps into batches and packs, which it has room for. */
void batches_find(struct task *task);

void batch_run(struct task *task, const struct batch *batch, struct block_tick *tick);

/* Whether a wire to this pin may bring a new value to a block that is cruising. */
static inline bool pin_flows(const struct pin *pin)
{
    return pin->role == PIN_INPUT && pin->kind == PIN_NUMBER && !pin->limited;
}
