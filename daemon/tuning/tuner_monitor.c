/* SPDX-License-Identifier: MIT */
/* Passes the orders of a task's tuner blocks from its thread to the main one. */
#include "daemon/tuning/tuner_monitor.h"

#define CALLS_PER_TUNER 4

static bool sample(struct probe *probe, struct task *task, UNUSED int64_t now)
{
    struct tuner_watch *watch = (struct tuner_watch *)probe;
    struct tuner_command call;
    bool news = false;

    ARRAY_FOR_EACH (tuner, watch->tuners) {
        if (!watch->has_run)
            tuner_forget_experiment(task, *tuner);
        news |= tuner_take_command(&call, task, *tuner) && ring_push(&watch->calls, &call);
    }
    watch->has_run = true;
    return news;
}

void tuner_watch_all(struct plant *plant)
{
    const struct program *program = plant->program;

    plant->tuner_watches = POOL_NEW(&plant->pool, struct tuner_watch, program->task_count);
    ARRAY_FOR_EACH (block, program->blocks)
        if ((*block)->type == &block_tuner && block_runs(program, *block))
            ARRAY_PUSH(&plant->pool,
                       plant->tuner_watches[(*block)->loop->task - program->tasks].tuners, *block);
    for (size_t i = 0; i < program->task_count; i++) {
        struct tuner_watch *watch = &plant->tuner_watches[i];

        watch->probe.sample = sample;
        ring_init(&watch->calls, &plant->pool, CALLS_PER_TUNER * watch->tuners.count + 1,
                  sizeof(struct tuner_command));
        if (watch->tuners.count)
            plant_add_probe(plant, &program->tasks[i], &watch->probe);
    }
}

bool tuner_watch_next(const struct plant *plant, struct tuner_command *call)
{
    for (size_t i = 0; i < plant->program->task_count; i++)
        if (ring_pop(&plant->tuner_watches[i].calls, call))
            return true;
    return false;
}
