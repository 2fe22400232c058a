/* SPDX-License-Identifier: MIT */
/* Forces as a task keeps them: each covers a cell, and remembers the underlying value. */
#include "engine/run/step.h"

static bool belongs_to(const struct force *force, const struct task *task, const struct step *step)
{
    return force->step == (uint32_t)(step - task->steps.items);
}

void forces_lift(struct task *task, const struct step *step)
{
    for (uint32_t i = 0; i < task->force_count; i++)
        if (belongs_to(&task->forces[i], task, step))
            task_write(task, task->forces[i].cell, task->forces[i].beneath);
}

static void press(struct task *task, struct force *force)
{
    force->beneath = task_read(task, force->cell);
    task_write(task, force->cell, force->forced);
}

void forces_press(struct task *task, const struct step *step, bool outputs)
{
    for (uint32_t i = 0; i < task->force_count; i++)
        if (belongs_to(&task->forces[i], task, step) && task->forces[i].is_output == outputs)
            press(task, &task->forces[i]);
}

void task_unapply_forces(struct task *task)
{
    for (uint32_t i = 0; i < task->force_count; i++)
        task_write(task, task->forces[i].cell, task->forces[i].beneath);
}

void task_apply_forces(struct task *task)
{
    for (uint32_t i = 0; i < task->force_count; i++)
        press(task, &task->forces[i]);
}

struct force *task_find_force(struct task *task, uint32_t cell)
{
    for (uint32_t i = 0; i < task->force_count; i++)
        if (task->forces[i].cell == cell)
            return &task->forces[i];
    return NULL;
}

static void note_forced_step(struct task *task, uint32_t step)
{
    if (step == NO_STEP)
        return;
    task->steps.items[step].forced = false;
    for (uint32_t i = 0; i < task->force_count; i++)
        task->steps.items[step].forced |= task->forces[i].step == step;
}

static void begin_force(struct task *task, struct force *force, const struct change *change)
{
    if (!force) {
        force = &task->forces[task->force_count++];
        *force = (struct force){change->cell, change->writer, change->is_output,
                                .beneath = task_read(task, change->cell)};
        note_forced_step(task, change->writer);
    }
    force->forced = change->sample;
    force->borrowed = false;
    /* A signal that goes bad keeps its value. */
    if (change->sample.quality != QUALITY_GOOD)
        force->forced.value = task->values[change->cell];
    task_write(task, change->cell, force->forced);
}

static void end_force(struct task *task, struct force *force)
{
    uint32_t step = force->step;

    task_write(task, force->cell, force->beneath);
    *force = task->forces[--task->force_count];
    note_forced_step(task, step);
}

void forces_apply(struct task *task, const struct change *change)
{
    struct force *force = task_find_force(task, change->cell);

    if (change->kind == CHANGE_FORCE)
        begin_force(task, force, change);
    else if (change->kind == CHANGE_UNFORCE && force)
        end_force(task, force);
    else if (change->kind == CHANGE_SET && force)
        force->beneath = change->sample;
    else if (change->kind == CHANGE_SET)
        task_write(task, change->cell, change->sample);
}
