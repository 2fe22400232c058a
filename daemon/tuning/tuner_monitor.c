/* SPDX-License-Identifier: MIT */
/* The tick hook that queues the tuner blocks' commands. */
#include "daemon/tuning/tuner_monitor.h"

#define COMMANDS_PER_TUNER 4

static bool sample(struct tick_hook *hook, struct task *task, UNUSED int64_t now)
{
    struct tuner_monitor *monitor = (struct tuner_monitor *)hook;
    struct tuner_command command;
    bool news = false;

    ARRAY_FOR_EACH (tuner, monitor->tuners) {
        if (!monitor->has_run)
            tuner_forget_experiment(task, *tuner);
        /* A command that finds no room stays in its block. */
        news |= ring_count(&monitor->commands) < monitor->commands.capacity &&
                tuner_take_command(&command, task, *tuner) &&
                ring_push(&monitor->commands, &command);
    }
    monitor->has_run = true;
    return news;
}

struct tuner_monitor *tuner_monitors_new(struct application *application)
{
    const struct program *program = application->program;
    struct tuner_monitor *monitors =
        POOL_NEW(&application->pool, struct tuner_monitor, program->task_count);

    ARRAY_FOR_EACH (block, program->blocks)
        if ((*block)->type == &block_tuner && block_runs(program, *block))
            ARRAY_PUSH(&application->pool, monitors[(*block)->loop->task - program->tasks].tuners,
                       *block);
    for (size_t i = 0; i < program->task_count; i++) {
        struct tuner_monitor *monitor = &monitors[i];

        monitor->hook.sample = sample;
        ring_init(&monitor->commands, &application->pool,
                  COMMANDS_PER_TUNER * monitor->tuners.count + 1, sizeof(struct tuner_command));
        if (monitor->tuners.count)
            application_add_hook(application, &program->tasks[i], &monitor->hook);
    }
    return monitors;
}

bool tuner_monitors_next(struct tuner_monitor *monitors, size_t count,
                         struct tuner_command *command)
{
    for (size_t i = 0; i < count; i++)
        if (ring_pop(&monitors[i].commands, command))
            return true;
    return false;
}
