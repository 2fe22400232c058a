/* SPDX-License-Identifier: MIT */
/* What an output block sends: after a step, while it waits, under a force and after a start. */
#pragma once

#include "engine/run/task_state.h"

static inline bool op_is_output(const struct op *op)
{
    return !op->is_formula && op->layout->type->field && op->layout->type->field->is_output;
}

/* In the device's units. NaN means that nothing is to be sent. */
void output_get(const struct task *task, const struct op *op, double *value, double *safe);

/* In place of a step, while an input is starting. */
void output_wait(struct task *task, const struct op *op);

/* After a run in which any of its pins was forced. */
void output_note_force(struct task *task, const struct op *op);

/* After its state was restored. `outage` is NULL if the device has been left as it was. */
void output_restore(struct task *task, const struct op *op, const struct outage *outage);
