/* SPDX-License-Identifier: MIT */
/* Watches the rows that are marked SAVED_AT_ONCE from their tasks, and rations the saves. */
#include "daemon/state/milestones.h"

#include "engine/model/signals.h"
#include "os/clock.h"

#include <sys/param.h>

/* A latch that chatters must not wear the flash out: after a burst, one save in this time. */
#define SAVE_COST (10 * NS_PER_S)
#define BURST 30

struct monitored_cell {
    uint32_t cell;
    double last;
};

struct milestone_monitor {
    struct tick_hook hook;
    ARRAY(struct monitored_cell) cells;

    atomic_bool changed; /* it orders nothing: the snapshot that follows is a job */
};

static bool sample(struct tick_hook *hook, struct task *task, UNUSED int64_t now)
{
    struct milestone_monitor *monitor = (struct milestone_monitor *)hook;
    bool changed = false;

    ARRAY_FOR_EACH (cell, monitor->cells) {
        changed |= task->values[cell->cell] != cell->last;
        cell->last = task->values[cell->cell];
    }
    return changed && !atomic_exchange(&monitor->changed, true);
}

static void add_row(struct application *next, struct milestone_monitor *monitor,
                    struct signal signal)
{
    if (monitor->cells.count == 0) {
        monitor->hook.sample = sample;
        application_add_hook(next, signal_task(signal), &monitor->hook);
    }
    for (; signal.item < block_pin_items(signal.block, signal.pin); signal.item++)
        ARRAY_PUSH(&next->pool, monitor->cells, (struct monitored_cell){signal_cell(signal)});
}

static void prepare(void *context, struct application *next, UNUSED struct errors *errors)
{
    struct milestones *milestones = context;
    const struct program *program = next->program;

    milestones->next_monitors =
        POOL_NEW(&next->pool, struct milestone_monitor, program->task_count);
    ARRAY_FOR_EACH (block, program->blocks)
        PIN_FOR_EACH (pin, (*block)->type->pins)
            if (pin->saved_at_once && program->mode == PROGRAM_REAL &&
                block_runs(program, *block) && block_pin_items(*block, pin))
                add_row(
                    next,
                    &milestones->next_monitors[application_task_index(next, (*block)->loop->task)],
                    (struct signal){*block, pin});
}

/* What a start has restored is on the disk, and a reload saves anyway. */
static void attach(void *context, struct application *next)
{
    const struct milestones *milestones = context;

    for (size_t i = 0; i < next->program->task_count; i++)
        ARRAY_FOR_EACH (cell, milestones->next_monitors[i].cells)
            cell->last = next->program->tasks[i].values[cell->cell];
}

static void switched(void *context, UNUSED const struct application *old)
{
    struct milestones *milestones = context;

    milestones->monitors = milestones->next_monitors;
}

static void poll_monitors(void *context)
{
    struct milestones *milestones = context;
    struct runtime *runtime = milestones->saver->runtime;
    int64_t now = clock_now(), allowed_at = milestones->paid_until - BURST * SAVE_COST;
    bool changed = false;

    if (now < allowed_at) {
        timer_set(&milestones->timer, &runtime->loop, allowed_at);
        return;
    }
    for (size_t i = 0; i < runtime->application->program->task_count; i++)
        changed |= atomic_exchange(&milestones->monitors[i].changed, false);
    if (!changed)
        return;
    milestones->paid_until = MAX(milestones->paid_until, now) + SAVE_COST;
    saver_want(milestones->saver, SAVE_IF_CHANGED);
}

struct service milestones_service(struct milestones *milestones)
{
    milestones->timer = (struct timer){poll_monitors, milestones};
    return (struct service){milestones, .prepare = prepare, .attach = attach, .switched = switched,
                            .poll = poll_monitors};
}
