/* SPDX-License-Identifier: MIT */
/* Watches a task's alarm blocks from its own thread, so that no change is too short to be seen. */
#include "daemon/alarms/alarm_monitor.h"

#define SPARE_EVENTS 256

static bool sample(struct probe *probe, struct task *task, int64_t now)
{
    struct alarm_watch *watch = (struct alarm_watch *)probe;
    bool news = false;

    ARRAY_FOR_EACH (watched, watch->alarms) {
        const struct alarm *alarm = (const struct alarm *)&task->values[watched->cell];
        bool active = alarm->active,
             unacknowledged = alarm->unacknowledged && !alarm->ack_requested;
        int state = active + 2 * unacknowledged;

        if (state == watched->reported)
            continue;

        struct alarm_event event = {watched->block,
                                    now,
                                    active,
                                    unacknowledged,
                                    (enum alarm_cause)alarm->cause,
                                    alarm->in,
                                    alarm->cause == CAUSE_LOW ? alarm->low : alarm->high};

        /* With the ring full, it is tried again after the next tick. */
        if (ring_push(&watch->events, &event))
            watched->reported = state;
        news = true;
    }
    return news;
}

void alarm_watch_all(struct plant *plant)
{
    const struct program *program = plant->program;

    plant->alarm_watches = POOL_NEW(&plant->pool, struct alarm_watch, program->task_count);
    ARRAY_FOR_EACH (entry, program->blocks) {
        const struct block *block = *entry;

        if (block->type == &block_alarm && block_runs(program, block))
            ARRAY_PUSH(&plant->pool,
                       plant->alarm_watches[block->loop->task - program->tasks].alarms,
                       (struct watched_alarm){block, block->cell, -1});
    }
    for (size_t i = 0; i < program->task_count; i++) {
        struct alarm_watch *watch = &plant->alarm_watches[i];

        watch->probe.sample = sample;
        ring_init(&watch->events, &plant->pool,
                  watch->alarms.count ? 2 * watch->alarms.count + SPARE_EVENTS : 1,
                  sizeof(struct alarm_event));
        if (watch->alarms.count)
            plant_add_probe(plant, &program->tasks[i], &watch->probe);
    }
}
