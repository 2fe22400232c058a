/* SPDX-License-Identifier: MIT */
/* The tick hook that queues the changes of alarm blocks. */
#include "daemon/alarms/alarm_monitor.h"

#define SPARE_EVENTS 256

static bool sample(struct tick_hook *hook, struct task *task, int64_t now)
{
    struct alarm_monitor *monitor = (struct alarm_monitor *)hook;
    bool news = false;

    ARRAY_FOR_EACH (monitored, monitor->alarms) {
        const struct alarm *alarm = (const struct alarm *)&task->values[monitored->cell];
        bool active = alarm->active,
             unacknowledged = alarm->unacknowledged && !alarm->ack_requested;
        int state = active + 2 * unacknowledged;

        if (state == monitored->reported)
            continue;

        struct alarm_event event = {monitored->block,
                                    now,
                                    active,
                                    unacknowledged,
                                    (enum alarm_cause)alarm->cause,
                                    alarm->in,
                                    alarm->cause == CAUSE_LOW ? alarm->low : alarm->high};

        /* With the ring full, it is tried again after the next tick. */
        if (ring_push(&monitor->events, &event))
            monitored->reported = state;
        news = true;
    }
    return news;
}

struct alarm_monitor *alarm_monitors_new(struct application *application)
{
    const struct program *program = application->program;
    struct alarm_monitor *monitors =
        POOL_NEW(&application->pool, struct alarm_monitor, program->task_count);

    ARRAY_FOR_EACH (entry, program->blocks) {
        const struct block *block = *entry;

        if (block->type == &block_alarm && block_runs(program, block))
            ARRAY_PUSH(&application->pool, monitors[block->loop->task - program->tasks].alarms,
                       (struct monitored_alarm){block, block->cell, -1});
    }
    for (size_t i = 0; i < program->task_count; i++) {
        struct alarm_monitor *monitor = &monitors[i];

        monitor->hook.sample = sample;
        ring_init(&monitor->events, &application->pool,
                  monitor->alarms.count ? 2 * monitor->alarms.count + SPARE_EVENTS : 1,
                  sizeof(struct alarm_event));
        if (monitor->alarms.count)
            application_add_hook(application, &program->tasks[i], &monitor->hook);
    }
    return monitors;
}
