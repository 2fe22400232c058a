/* SPDX-License-Identifier: MIT */
/* Finds a simulated program's alarms, and follows them from tick to tick. */
#include "ctl/common/alarm_watch.h"

#include "base/text.h"
#include "engine/model/readers.h"
#include "engine/model/signals.h"

static struct alarm *alarm_of(const struct block *block)
{
    return (struct alarm *)&block->loop->task->values[block->cell];
}

static void watch_bypasses(struct pool *pool, struct alarm_watch *watch, struct block *block)
{
    PIN_FOR_EACH (pin, block->type->pins)
        if (pin->is_bypass)
            ARRAY_PUSH(pool, watch->list,
                       (struct watched_alarm){WATCHED_BYPASS,
                                              pool_printf(pool, "bypass:%s.%.*s", block->name,
                                                          (int)strcspn(pin->name, "."), pin->name),
                                              alarm_priorities[ALARM_LOW], block, .bypass = pin});
}

struct alarm_watch alarm_watch_make(struct pool *pool, const struct program *program,
                                    const char *const *devices)
{
    const char *high = alarm_priorities[ALARM_HIGH];
    struct alarm_watch watch = {0};
    struct name_table seen = {0};

    ARRAY_FOR_EACH (entry, program->blocks) {
        struct block *block = *entry;

        if (!block_runs(program, block))
            continue;
        if (block->type == &block_alarm)
            ARRAY_PUSH(pool, watch.list,
                       (struct watched_alarm){WATCHED_BLOCK, block->name,
                                              alarm_priorities[(int)alarm_of(block)->priority],
                                              block});
        watch_bypasses(pool, &watch, block);
        if (block_type_cut_off_pin(block->type))
            ARRAY_PUSH(pool, watch.list,
                       (struct watched_alarm){WATCHED_OUTAGE,
                                              pool_printf(pool, "outage:%s", block->name), high,
                                              block});
    }
    for (size_t i = 0; devices && i < program->points.count; i++) {
        struct block *block = program->blocks.items[program->points.items[i].block->index];

        if (devices[i] && !name_table_add(&seen, pool, NULL, devices[i], block))
            ARRAY_PUSH(pool, watch.list,
                       (struct watched_alarm){WATCHED_DEVICE,
                                              pool_printf(pool, "device:%s", devices[i]), high,
                                              block, devices[i]});
    }
    return watch;
}

void alarm_watch_trace_devices(struct alarm_watch *watch, const struct program *program,
                               const char *const *devices)
{
    struct pool pool = {0};
    struct readers readers = readers_index(&pool, program);
    const void **labels = POOL_NEW(&pool, const void *, program->blocks.count);

    ARRAY_FOR_EACH (alarm, watch->list)
        for (size_t i = 0; alarm->device_is_down && i < program->points.count; i++)
            if (!program->points.items[i].is_output && name_equal(devices[i], alarm->device))
                readers_trace_fault(&readers, program->points.items[i].block, alarm, labels);
    ARRAY_FOR_EACH (alarm, watch->list)
        alarm->is_behind_dead_device = labels[alarm->block->index];
    pool_free(&pool);
}

/* 0 while it is not active, and another number each time that it is raised anew. */
static double present_mark(const struct watched_alarm *alarm)
{
    switch (alarm->kind) {
    case WATCHED_BLOCK:
        if (alarm->is_behind_dead_device &&
            alarm_input_is_lost(alarm_reading(alarm_of(alarm->block))))
            return 0;
        return alarm_of(alarm->block)->active ? 1 + alarm_of(alarm->block)->count : 0;
    case WATCHED_OUTAGE:
        return signal_read(
                   (struct signal){alarm->block, block_type_cut_off_pin(alarm->block->type)})
            .value;
    case WATCHED_BYPASS:
        return signal_read((struct signal){alarm->block, alarm->bypass}).value != 0;
    case WATCHED_DEVICE:
        break;
    }
    return alarm->device_is_down;
}

static void word_message(struct watched_alarm *alarm)
{
    const struct block *block = alarm->block;

    if (alarm->kind == WATCHED_DEVICE)
        snprintf(alarm->message, sizeof alarm->message, "device %s is down", alarm->device);
    else if (alarm->kind == WATCHED_BYPASS)
        snprintf(alarm->message, sizeof alarm->message, "the condition is bypassed");
    else if (alarm->kind == WATCHED_OUTAGE)
        snprintf(alarm->message, sizeof alarm->message, "an outage has cut this %s off",
                 block->type->name);
    else
        alarm_message(alarm_reading(alarm_of(block)), block->description, alarm->message);
    text_make_printable(alarm->message);
}

bool alarm_watch_update(struct watched_alarm *alarm)
{
    double mark = present_mark(alarm);

    if (mark == alarm->mark)
        return false;
    alarm->mark = mark;
    alarm->active = mark != 0;
    if (alarm->active)
        word_message(alarm);
    return true;
}

void alarm_watch_acknowledge(const struct watched_alarm *alarm)
{
    if (alarm->kind == WATCHED_BLOCK)
        alarm_acknowledge(alarm_of(alarm->block));
}
