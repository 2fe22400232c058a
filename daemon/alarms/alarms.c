/* SPDX-License-Identifier: MIT */
/* Keeps the alarm list, mirrors the alarm blocks in it, and journals each transition. */
#include "daemon/alarms/alarms.h"

#include "base/log.h"
#include "base/text.h"
#include "engine/model/signals.h"
#include "os/clock.h"

#include <stdlib.h>
#include <string.h>

static bool is_of_kind(const struct listed_alarm *alarm, const char *prefix)
{
    return strncmp(alarm->name, prefix, strlen(prefix)) == 0;
}

static void audit(const struct listed_alarm *alarm, const char *transition, const char *user)
{
    static const int severities[] = {[ALARM_LOW] = LOG_NOTICE,
                                     [ALARM_MEDIUM] = LOG_WARNING,
                                     [ALARM_HIGH] = LOG_ERR,
                                     [ALARM_CRITICAL] = LOG_CRIT};
    bool raised = strcmp(transition, "raised") == 0;

    /* A device's thread writes the one line when it fails and the one when it is back. */
    if (!user && (is_of_kind(alarm, "device:") || is_of_kind(alarm, "points:")))
        return;
    log_event(raised ? severities[alarm->priority] : LOG_NOTICE,
              LOG_FIELDS("REGEL_ALARM", alarm->name, "REGEL_TRANSITION", transition,
                         "REGEL_PRIORITY", alarm_priorities[alarm->priority],
                         user ? "REGEL_USER" : NULL, user),
              "alarm %s %s%s%s%s%s", alarm->name, transition, user ? " by " : "", user ? user : "",
              raised ? ": " : "", raised ? alarm->message : "");
}

struct listed_alarm *alarms_find(const struct alarms *alarms, const char *name)
{
    struct listed_alarm *alarm = alarms->first;

    while (alarm && !name_equal(alarm->name, name))
        alarm = alarm->next;
    return alarm;
}

/* Returns NULL if it is not listed. */
static struct listed_alarm *unlink_alarm(struct alarms *alarms, const char *name)
{
    for (struct listed_alarm **link = &alarms->first, *alarm; (alarm = *link);
         link = &alarm->next) {
        if (name_equal(alarm->name, name)) {
            *link = alarm->next;
            return alarm;
        }
    }
    return NULL;
}

static void set_message(struct listed_alarm *alarm, const char *message)
{
    snprintf(alarm->message, sizeof alarm->message, "%.*s", ALARM_MESSAGE_SIZE - 1, message);
    text_make_printable(alarm->message);
}

/* Returns NULL without memory. */
static struct listed_alarm *raise_alarm(struct alarms *alarms, const char *name,
                                        enum alarm_priority priority, int64_t time,
                                        const char *message)
{
    struct listed_alarm *alarm = unlink_alarm(alarms, name), **link = &alarms->first;
    size_t size = strlen(name) + 1;

    if (!alarm && (alarm = calloc(1, sizeof *alarm + size)))
        memcpy(alarm->name, name, size);
    if (!alarm)
        return NULL;

    while (*link && (*link)->priority > priority)
        link = &(*link)->next;
    alarm->next = *link;
    *link = alarm;
    alarm->priority = priority;
    alarm->since = time;
    alarm->active = alarm->unacknowledged = true;
    set_message(alarm, message);
    audit(alarm, "raised", NULL);
    return alarm;
}

static void clear_alarm(struct listed_alarm *alarm)
{
    if (alarm->active)
        audit(alarm, "cleared", NULL);
    alarm->active = false;
    alarm->unacknowledged &= !alarm->auto_ack;
}

void alarms_acknowledge(struct listed_alarm *alarm, const char *user)
{
    if (alarm->unacknowledged)
        audit(alarm, "acknowledged", user);
    alarm->unacknowledged = false;
}

static void drop_finished(struct alarms *alarms)
{
    for (struct listed_alarm **link = &alarms->first, *alarm; (alarm = *link);) {
        if (alarm->active || alarm->unacknowledged) {
            link = &alarm->next;
        } else {
            *link = alarm->next;
            free(alarm);
        }
    }
}

static void describe_event(const struct alarm_event *event, const char *description,
                           char message[ALARM_MESSAGE_SIZE])
{
    char cause[80] = "";

    if (event->cause == CAUSE_HIGH || event->cause == CAUSE_LOW)
        snprintf(cause, sizeof cause, "%.6g is %s %.6g", event->value,
                 event->cause == CAUSE_LOW ? "below" : "above", event->limit);
    else if (event->cause == CAUSE_BAD_INPUT)
        snprintf(cause, sizeof cause, "its input is bad");
    else if (!event->active)
        snprintf(cause, sizeof cause, "an earlier alarm, over but never acknowledged");
    else if (!description)
        snprintf(cause, sizeof cause, "its condition was met");
    snprintf(message, ALARM_MESSAGE_SIZE, "%.200s%s%s", description ? description : "",
             description && *cause ? ": " : "", cause);
}

static void mirror_event(struct alarms *alarms, const struct alarm_event *event)
{
    const struct alarm *constants = (const struct alarm *)event->block->constants;
    struct listed_alarm *alarm = alarms_find(alarms, event->block->name);
    enum alarm_priority priority = (enum alarm_priority)constants->priority;
    char message[ALARM_MESSAGE_SIZE];

    /* One that a reload has given another priority is raised anew. */
    if (alarm ? event->active && (!alarm->active || alarm->priority != priority)
              : event->active || event->unacknowledged) {
        describe_event(event, event->block->description, message);
        alarm = raise_alarm(alarms, event->block->name, priority,
                            clock_read(CLOCK_REALTIME) -
                                (clock_now() - alarms->runtime->epoch - event->time),
                            message);
        if (alarm)
            alarm->raised_by = *event;
    }
    if (!alarm)
        return;
    alarm->from_block = true;
    if (!event->active)
        clear_alarm(alarm);
    if (!event->unacknowledged)
        alarms_acknowledge(alarm, NULL);
    alarm->unacknowledged = event->unacknowledged;
}

static void collect_from(struct alarms *alarms, const struct application *application)
{
    struct alarm_event event;

    /* No more than a ring's worth at a time, however fast alarms chatter. */
    for (struct alarm_monitor *monitor = alarms->monitors;
         monitor < alarms->monitors + application->program->task_count; monitor++)
        for (size_t i = 0; i < monitor->events.capacity && ring_pop(&monitor->events, &event); i++)
            mirror_event(alarms, &event);
    drop_finished(alarms);
}

static void collect(void *context)
{
    struct alarms *alarms = context;

    collect_from(alarms, alarms->runtime->application);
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

    struct listed_alarm *alarm = alarms_find(alarms, name);

    if (!alarm || !alarm->active)
        alarm = raise_alarm(alarms, name, priority, clock_read(CLOCK_REALTIME), message);
    if (alarm) {
        set_message(alarm, message);
        alarm->refreshed = true;
    }
    return alarm;
}

void alarms_update(struct alarms *alarms)
{
    for (struct listed_alarm *alarm = alarms->first; alarm; alarm = alarm->next)
        alarm->refreshed = alarm->from_block;
    RUNTIME_CALL(alarms->runtime, check);
    for (struct listed_alarm *alarm = alarms->first; alarm; alarm = alarm->next)
        if (!alarm->refreshed)
            clear_alarm(alarm);
    collect(alarms);
}

static void prepare(void *context, struct application *next, UNUSED struct errors *errors)
{
    struct alarms *alarms = context;

    alarms->next_monitors = alarm_monitors_new(next);
}

/* Drops the alarms of blocks that are gone, and describes the others anew. */
static void switched(void *context, const struct application *old)
{
    struct alarms *alarms = context;

    if (old)
        collect_from(alarms, old);
    alarms->monitors = alarms->next_monitors;
    for (struct listed_alarm *alarm = alarms->first; alarm; alarm = alarm->next) {
        const struct block *block = block_named(alarms->runtime->application->program, alarm->name);
        char message[ALARM_MESSAGE_SIZE];

        if (alarm->from_block && block && block->type == &block_alarm) {
            describe_event(&alarm->raised_by, block->description, message);
            set_message(alarm, message);
        } else if (alarm->from_block) {
            alarm->auto_ack = true;
            clear_alarm(alarm);
        }
    }
    drop_finished(alarms);
}

json_t *alarms_to_json(const struct alarms *alarms)
{
    json_t *list = json_array();

    for (const struct listed_alarm *alarm = alarms->first; alarm; alarm = alarm->next)
        json_array_append_new(
            list, json_pack("{s:s, s:s, s:b, s:b, s:f, s:s}", "name", alarm->name, "priority",
                            alarm_priorities[alarm->priority], "active", alarm->active,
                            "acknowledged", !alarm->unacknowledged, "since",
                            ns_to_seconds(alarm->since), "message", alarm->message));
    return list;
}

static bool stop(void *context)
{
    struct alarms *alarms = context;

    for (struct listed_alarm *alarm; (alarm = alarms->first); free(alarm))
        alarms->first = alarm->next;
    return true;
}

struct service alarms_service(struct alarms *alarms)
{
    return (struct service){alarms, .prepare = prepare, .switched = switched, .poll = collect,
                            .stop = stop};
}
