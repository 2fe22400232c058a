/* SPDX-License-Identifier: MIT */
/* Mirrors the alarm blocks in the list, and raises and clears the daemon's own alarms. */
#include "daemon/alarms/alarms.h"

#include "engine/model/signals.h"
#include "os/clock.h"

struct block *alarms_block_named(const struct program *program, const char *name)
{
    struct block *block = block_named(program, name);

    return block && block->type == &block_alarm ? block : NULL;
}

static void describe(struct listed_alarm *alarm)
{
    const char *description = alarm->block->description;
    char message[ALARM_MESSAGE_SIZE];

    if (alarm->reading.active || alarm->reading.unacknowledged)
        description = alarm_message(alarm->reading, description, message);
    listed_alarm_set_message(alarm, description ? description : "");
}

struct listed_alarm *alarms_get_for_block(struct alarms *alarms, const struct block *block)
{
    struct listed_alarm *alarm = alarm_list_get(&alarms->list, block->name);

    if (alarm && !alarm->block) {
        alarm->block = block;
        alarm->priority = (enum alarm_priority)listed_alarm_constants(alarm)->priority;
        describe(alarm);
    }
    return alarm;
}

/* A count goes back when its block starts afresh, and a force can change the outputs alone. */
static bool was_raised(const struct alarm_reading *before, const struct alarm_reading *now)
{
    if (now->active)
        return !before->active || now->count != before->count ||
               (before->raised_at && now->raised_at != before->raised_at);
    return now->unacknowledged && (!before->unacknowledged || now->count > before->count);
}

/* Returns NULL if it needs no entry. */
static struct listed_alarm *mirror(struct alarms *alarms, const struct alarm_event *event)
{
    const struct alarm_reading *reading = &event->reading;
    bool is_normal = !reading->active && !reading->unacknowledged && !event->suppressed &&
                     !event->out_of_service;
    struct listed_alarm *alarm = is_normal ? alarm_list_find(&alarms->list, event->block->name)
                                           : alarms_get_for_block(alarms, event->block);

    if (!alarm)
        return NULL;

    bool raised = was_raised(&alarm->reading, reading);

    if (raised)
        alarm_list_raise(&alarms->list, alarm,
                         reading->raised_at > 0 ? reading->raised_at : alarm_time_now());
    if (!alarm_input_is_lost(*reading)) {
        alarm->device_link = DEVICE_LINK_NONE;
    } else if (!alarm->device_link && (raised || !alarm_input_is_lost(alarm->reading))) {
        alarm->device_link = DEVICE_LINK_PENDING;
        alarm->device_time = clock_now();
    }
    alarm->reading = *reading;
    alarm->ack_is_under_way &= reading->unacknowledged;
    alarm->active = reading->active;
    alarm->unacknowledged = reading->unacknowledged && !alarm->ack_is_under_way;
    alarm->suppressed = event->suppressed;
    alarm->out_of_service = event->out_of_service;
    describe(alarm);
    return alarm;
}

static void collect_from(struct alarms *alarms, const struct application *application)
{
    struct alarm_event event;

    /* No more than a ring's worth at a time, however fast alarms chatter. */
    for (struct alarm_monitor *monitor = alarms->monitors;
         monitor < alarms->monitors + application->program->task_count; monitor++) {
        for (size_t i = 0; i < monitor->events.capacity && ring_pop(&monitor->events, &event);
             i++) {
            struct listed_alarm *alarm = mirror(alarms, &event);

            if (!alarm)
                continue;
            alarm->journal.tick = alarms->runtime->epoch + event.time;
            alarm_list_review(&alarms->list, alarm);
        }
    }
}

static void collect(void *context)
{
    struct alarms *alarms = context;

    collect_from(alarms, alarms->runtime->application);
}

struct listed_alarm *alarms_find_own(const struct alarms *alarms, const char *kind,
                                     const char *subject)
{
    char name[ALARM_NAME_SIZE];

    snprintf(name, sizeof name, "%s:%s", kind, subject);
    return alarm_list_find(&alarms->list, name);
}

struct listed_alarm *alarms_refresh(struct alarms *alarms, const char *kind, const char *subject,
                                    enum alarm_priority priority, const char *format, ...)
{
    char name[ALARM_NAME_SIZE], message[ALARM_MESSAGE_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    snprintf(name, sizeof name, "%s:%s", kind, subject);

    struct listed_alarm *alarm = alarm_list_get(&alarms->list, name);

    if (!alarm)
        return NULL;
    if (!alarm->active)
        alarm_list_raise(&alarms->list, alarm, alarm_time_now());
    alarm->priority = priority;
    alarm->refreshed = true;
    listed_alarm_set_message(alarm, message);
    return alarm;
}

void alarms_update(struct alarms *alarms)
{
    collect(alarms);
    RUNTIME_CALL(alarms->runtime, check);
    ALARM_LIST_FOR_EACH (alarm, &alarms->list) {
        if (!alarm->block && !alarm->refreshed) {
            alarm->active = false;
            alarm->unacknowledged &= !alarm->auto_ack;
        }
        alarm->refreshed = false;
        alarm_list_review(&alarms->list, alarm);
    }
    RUNTIME_CALL(alarms->runtime, checked);
}

static void prepare(void *context, struct application *next, UNUSED struct errors *errors)
{
    struct alarms *alarms = context;

    alarms->next_monitors = alarm_monitors_new(next);
}

static void list_restored(struct alarms *alarms, const struct monitored_alarm *monitored,
                          const struct task *task)
{
    struct alarm_event event = alarm_monitor_read(monitored, task);
    bool stands = event.reading.active || event.reading.unacknowledged;
    struct listed_alarm *alarm = stands ? mirror(alarms, &event) : NULL;

    if (alarm)
        listed_alarm_restore(alarm);
}

/* No task runs these cells yet. */
static void attach(void *context, struct application *next)
{
    struct alarms *alarms = context;

    for (size_t i = 0; i < next->program->task_count; i++) {
        struct task *task = &next->program->tasks[i];

        ARRAY_FOR_EACH (monitored, alarms->next_monitors[i].alarms) {
            struct listed_alarm *alarm =
                alarm_list_find(&alarms->list, monitored->reported.block->name);

            if (alarm) {
                alarm->block_is_shelved = alarm->shelf;
                ((struct alarm *)&task->values[monitored->cell])->shelved = alarm->block_is_shelved;
            }
            if (!alarms->runtime->application)
                list_restored(alarms, monitored, task);
        }
    }
}

/* One that has got another priority is raised anew. */
static void follow_reload(struct listed_alarm *alarm, const struct block *block)
{
    enum alarm_priority before = alarm->priority;

    alarm->block = block;
    if (!block) {
        alarm->active = alarm->unacknowledged = alarm->journal.unacknowledged = false;
        alarm->suppressed = alarm->journal.suppressed = false;
        alarm->out_of_service = alarm->journal.out_of_service = false;
        alarm->ack_is_owed = alarm->ack_is_under_way = alarm->block_is_shelved = false;
        alarm->reading = (struct alarm_reading){0};
        return;
    }
    alarm->priority = (enum alarm_priority)listed_alarm_constants(alarm)->priority;
    alarm->journal.is_behind |= alarm->active && alarm->priority != before;
    describe(alarm);
}

static void switched(void *context, const struct application *old)
{
    struct alarms *alarms = context;

    if (old)
        collect_from(alarms, old);
    alarms->monitors = alarms->next_monitors;
    ALARM_LIST_FOR_EACH (alarm, &alarms->list) {
        if (old && !listed_alarm_is_own(alarm)) {
            follow_reload(alarm,
                          alarms_block_named(alarms->runtime->application->program, alarm->name));
            alarm_list_review(&alarms->list, alarm);
        }
    }
}

static bool stop(void *context)
{
    struct alarms *alarms = context;

    alarm_list_free(&alarms->list);
    return true;
}

struct service alarms_service(struct alarms *alarms)
{
    alarm_list_init(&alarms->list);
    return (struct service){alarms,           .prepare = prepare,
                            .attach = attach, .switched = switched,
                            .poll = collect,  .stop = stop};
}
