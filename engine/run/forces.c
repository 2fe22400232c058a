/* SPDX-License-Identifier: MIT */
/* Covers and uncovers the cells of a task that are forced. */
#include "engine/run/forces.h"

#include "base/assert.h"

static bool belongs_to(const struct force *force, const struct task *task, const struct op *op)
{
    return force->op == (uint32_t)(op - task->ops.items);
}

void forces_unapply(struct task *task, const struct op *op)
{
    for (uint32_t i = 0; i < task->force_count; i++)
        if (belongs_to(&task->forces[i], task, op))
            task_write(task, task->forces[i].cell, task->forces[i].underlying);
}

static void cover(struct task *task, struct force *force)
{
    force->underlying = task_read(task, force->cell);
    task_write(task, force->cell, force->forced);
}

void forces_apply(struct task *task, const struct op *op, bool outputs)
{
    for (uint32_t i = 0; i < task->force_count; i++)
        if (belongs_to(&task->forces[i], task, op) && task->forces[i].is_output == outputs)
            cover(task, &task->forces[i]);
}

void task_unapply_forces(struct task *task)
{
    for (uint32_t i = 0; i < task->force_count; i++)
        task_write(task, task->forces[i].cell, task->forces[i].underlying);
}

void task_apply_forces(struct task *task)
{
    for (uint32_t i = 0; i < task->force_count; i++)
        cover(task, &task->forces[i]);
}

struct force *task_find_force(struct task *task, uint32_t cell)
{
    for (uint32_t i = 0; i < task->force_count; i++)
        if (task->forces[i].cell == cell)
            return &task->forces[i];
    return NULL;
}

static void note_forced_op(struct task *task, uint32_t op)
{
    if (op == NO_OP_INDEX)
        return;
    task->ops.items[op].forced = false;
    for (uint32_t i = 0; i < task->force_count; i++)
        task->ops.items[op].forced |= task->forces[i].op == op;
}

static void begin_force(struct task *task, struct force *force, const struct change *change)
{
    if (!force) {
        if (!ASSERT(task->force_count < COUNT_OF(task->forces)))
            return;
        force = &task->forces[task->force_count++];
        *force = (struct force){change->cell, change->writer, change->is_output,
                                .underlying = task_read(task, change->cell)};
        note_forced_op(task, change->writer);
    }
    force->forced = change->sample;
    force->internal = false;
    /* A signal that goes bad keeps its value. */
    if (change->sample.quality != QUALITY_GOOD)
        force->forced.value = task->values[change->cell];
    task_write(task, change->cell, force->forced);
}

static void end_force(struct task *task, struct force *force)
{
    uint32_t op = force->op;

    task_write(task, force->cell, force->underlying);
    *force = task->forces[--task->force_count];
    note_forced_op(task, op);
}

void forces_change(struct task *task, const struct change *change)
{
    struct force *force = task_find_force(task, change->cell);

    if (change->kind == CHANGE_FORCE)
        begin_force(task, force, change);
    else if (change->kind == CHANGE_UNFORCE && force)
        end_force(task, force);
    else if (change->kind == CHANGE_SET && force)
        force->underlying = change->sample;
    else if (change->kind == CHANGE_SET)
        task_write(task, change->cell, change->sample);
}
