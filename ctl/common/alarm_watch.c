/* SPDX-License-Identifier: MIT */
/* Finds a simulated program's alarms, and follows them from tick to tick. */
#include "ctl/common/alarm_watch.h"

#include "base/text.h"
#include "blocks/alarms/alarm.h"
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

/* 0 while it is not active. */
static double present_cause(const struct watched_alarm *alarm)
{
    switch (alarm->kind) {
    case WATCHED_BLOCK:
        return alarm_of(alarm->block)->active ? fmax(alarm_of(alarm->block)->cause, 1) : 0;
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
        snprintf(alarm->message, sizeof alarm->message, "%s%s%s",
                 block->description ? block->description : "", block->description ? ": " : "",
                 (const char *[]){"", "too high", "too low", "its condition was met",
                                  "its input is bad"}[(int)fmin(alarm->cause, CAUSE_BAD_INPUT)]);
    text_make_printable(alarm->message);
}

bool alarm_watch_update(struct watched_alarm *alarm)
{
    double cause = present_cause(alarm);

    if (cause == alarm->cause)
        return false;
    alarm->cause = cause;
    alarm->active = cause != 0;
    if (alarm->active)
        word_message(alarm);
    return true;
}

void alarm_watch_acknowledge(const struct watched_alarm *alarm)
{
    if (alarm->kind == WATCHED_BLOCK)
        alarm_acknowledge(alarm_of(alarm->block));
}
