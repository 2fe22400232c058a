/* SPDX-License-Identifier: MIT */
/* Forces as a task keeps them: each covers a cell, and remembers the underlying value. */
#pragma once

#include "engine/run/task_state.h"

/* NULL unless the cell is forced. Valid until the next change. */
struct force *task_find_force(struct task *task, uint32_t cell);

/* Between ticks: uncovers the underlying values of all forces, and covers them again. */
void task_unapply_forces(struct task *task);
void task_apply_forces(struct task *task);

/* The same for one op. It works on the underlying values, so that its state stays its own. */
void forces_unapply(struct task *task, const struct op *op);
void forces_apply(struct task *task, const struct op *op, bool outputs);

/* Carries out a force, an unforce, or a setting, which goes under a force on its cell. */
void forces_change(struct task *task, const struct change *change);
