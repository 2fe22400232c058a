/* SPDX-License-Identifier: MIT */
/* Watches the blocks' cut_off outputs from their tasks, and raises an alarm for each that is on. */
#include "daemon/alarms/outage_alarms.h"

#include "blocks/outage.h"
#include "engine/model/signals.h"

/* The flags order nothing else. `was_on` keeps a pulse until the main thread has seen it. */
struct monitored_course {
    const struct block *block;
    uint32_t cell;
    atomic_bool is_on, was_on;
};

struct outage_monitor {
    struct tick_hook hook;
    ARRAY(struct monitored_course) courses;
};

static void look(struct tick_hook *hook, const struct task *task)
{
    struct outage_monitor *monitor = (struct outage_monitor *)hook;

    ARRAY_FOR_EACH (course, monitor->courses) {
        bool on = task->values[course->cell] != 0;

        atomic_store_explicit(&course->is_on, on, memory_order_relaxed);
        if (on)
            atomic_store_explicit(&course->was_on, true, memory_order_relaxed);
    }
}

static bool sample(struct tick_hook *hook, struct task *task, UNUSED int64_t now)
{
    look(hook, task);
    return false;
}

static void prepare(void *context, struct application *next, UNUSED struct errors *errors)
{
    struct outage_alarms *outages = context;
    const struct program *program = next->program;

    outages->next_monitors = POOL_NEW(&next->pool, struct outage_monitor, program->task_count);
    ARRAY_FOR_EACH (block, program->blocks) {
        struct signal signal = {*block, block_type_cut_off_pin((*block)->type)};

        if (!signal.pin || !block_runs(program, *block))
            continue;

        struct outage_monitor *monitor =
            &outages->next_monitors[application_task_index(next, signal_task(signal))];

        if (monitor->courses.count == 0) {
            monitor->hook = (struct tick_hook){.sample = sample, .between_ticks = look};
            application_add_hook(next, signal_task(signal), &monitor->hook);
        }
        ARRAY_PUSH(&next->pool, monitor->courses,
                   (struct monitored_course){*block, signal_cell(signal)});
    }
}

static void switched(void *context, UNUSED const struct application *old)
{
    struct outage_alarms *outages = context;

    outages->monitors = outages->next_monitors;
}

static void check(void *context)
{
    const struct outage_alarms *outages = context;

    for (size_t i = 0; i < outages->alarms->runtime->application->program->task_count; i++)
        ARRAY_FOR_EACH (course, outages->monitors[i].courses)
            if (atomic_exchange(&course->was_on, false) || course->is_on)
                alarms_refresh(
                    outages->alarms, "outage", course->block->name, ALARM_HIGH,
                    "an outage has cut this %s off; its key on_outage says what has followed",
                    course->block->type->name);
}

struct service outage_alarms_service(struct outage_alarms *outages)
{
    return (struct service){outages, .prepare = prepare, .switched = switched, .check = check};
}
