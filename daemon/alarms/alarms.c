/* SPDX-License-Identifier: MIT */
/* The alarm list: the alarm blocks' alarms and the daemon's own, while active or unacknowledged. */
#include "daemon/alarms/alarms.h"

#include "base/duration.h"
#include "base/log.h"
#include "base/text.h"
#include "daemon/daemon.h"
#include "engine/model/signals.h"
#include "os/clock.h"

#include <stdlib.h>
#include <string.h>

#define NAME_SIZE 1200

/* An overrun's alarm ends after this long without another. */
#define OVERRUN_MEMORY (10 * NS_PER_S)

static bool is_of_kind(const struct listed_alarm *alarm, const char *prefix)
{
    return strncmp(alarm->name, prefix, strlen(prefix)) == 0;
}

static void journal(const struct listed_alarm *alarm, const char *transition, const char *user)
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

struct listed_alarm *alarms_find(const struct daemon *daemon, const char *name)
{
    struct listed_alarm *alarm = daemon->alarms;

    while (alarm && !name_equal(alarm->name, name))
        alarm = alarm->next;
    return alarm;
}

/* Returns NULL if it is not listed. */
static struct listed_alarm *unlink_alarm(struct daemon *daemon, const char *name)
{
    for (struct listed_alarm **link = &daemon->alarms, *alarm; (alarm = *link);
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
static struct listed_alarm *raise_alarm(struct daemon *daemon, const char *name,
                                        enum alarm_priority priority, int64_t time,
                                        const char *message)
{
    struct listed_alarm *alarm = unlink_alarm(daemon, name), **link = &daemon->alarms;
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
    journal(alarm, "raised", NULL);
    return alarm;
}

static void clear_alarm(struct listed_alarm *alarm)
{
    if (alarm->active)
        journal(alarm, "cleared", NULL);
    alarm->active = false;
    alarm->unacknowledged &= !alarm->fleeting;
}

void alarms_acknowledge(struct listed_alarm *alarm, const char *user)
{
    if (alarm->unacknowledged)
        journal(alarm, "acknowledged", user);
    alarm->unacknowledged = false;
}

static void drop_finished(struct daemon *daemon)
{
    for (struct listed_alarm **link = &daemon->alarms, *alarm; (alarm = *link);) {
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

static void mirror_event(struct daemon *daemon, const struct alarm_event *event)
{
    const struct alarm *constants = (const struct alarm *)event->block->constants;
    struct listed_alarm *alarm = alarms_find(daemon, event->block->name);
    enum alarm_priority priority = (enum alarm_priority)constants->priority;
    char message[ALARM_MESSAGE_SIZE];

    /* One that a reload has given another priority is raised anew. */
    if (alarm ? event->active && (!alarm->active || alarm->priority != priority)
              : event->active || event->unacknowledged) {
        describe_event(event, event->block->description, message);
        alarm = raise_alarm(
            daemon, event->block->name, priority,
            clock_read(CLOCK_REALTIME) - (clock_now() - daemon->epoch - event->time), message);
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

void alarms_collect(struct daemon *daemon)
{
    const struct plant *plant = daemon->plant;
    struct alarm_event event;

    /* No more than a ring's worth at a time, however fast alarms chatter. */
    for (struct alarm_watch *watch = plant->alarm_watches;
         watch < plant->alarm_watches + plant->program->task_count; watch++)
        for (size_t i = 0; i < watch->events.capacity && ring_pop(&watch->events, &event); i++)
            mirror_event(daemon, &event);
    drop_finished(daemon);
}

struct listed_alarm *alarms_confirm(struct daemon *daemon, const char *kind, const char *subject,
                                    enum alarm_priority priority, const char *message)
{
    char name[NAME_SIZE];

    snprintf(name, sizeof name, "%s:%s", kind, subject);

    struct listed_alarm *alarm = alarms_find(daemon, name);

    if (!alarm || !alarm->active)
        alarm = raise_alarm(daemon, name, priority, clock_read(CLOCK_REALTIME), message);
    if (alarm) {
        set_message(alarm, message);
        alarm->confirmed = true;
    }
    return alarm;
}

static void confirm_devices(struct daemon *daemon)
{
    struct field *field = daemon->plant->field;
    char message[ALARM_MESSAGE_SIZE];

    for (size_t i = 0; field && i < field_device_count(field); i++) {
        struct device_status device;

        field_device_status(field, i, &device);
        if (device.online && *device.unserved) {
            snprintf(message, sizeof message, "device %.63s answers, but not for %s", device.name,
                     device.unserved);
            alarms_confirm(daemon, "points", device.name, ALARM_HIGH, message);
        }
        if (device.online || !device.tried)
            continue;
        snprintf(message, sizeof message, "device %.63s is down: %s", device.name,
                 device.last_error);
        alarms_confirm(daemon, "device", device.name, ALARM_HIGH, message);
    }
}

static void confirm_overruns(struct daemon *daemon)
{
    const struct plant *plant = daemon->plant;
    char message[ALARM_MESSAGE_SIZE];
    int64_t now = clock_now();

    for (size_t i = 0; i < plant->program->task_count; i++) {
        const struct task *task = &plant->program->tasks[i];
        struct runner *runner = plant->runners[i];
        uint64_t overruns = runner->overruns;

        if (overruns != runner->seen.overruns)
            runner->seen.overran_at = now;
        runner->seen.overruns = overruns;
        if (overruns == 0 || now - runner->seen.overran_at >= OVERRUN_MEMORY)
            continue;
        snprintf(message, sizeof message, "task %.63s has overrun its %s cycle", task->name,
                 DURATION_TEXT(task->cycle));
        alarms_confirm(daemon, "overrun", task->name, ALARM_MEDIUM, message);
    }
}

static void confirm_forces(struct daemon *daemon)
{
    char name[NAME_SIZE];

    ARRAY_FOR_EACH (force, daemon->plant->program->forces) {
        struct signal signal = force->signal;

        snprintf(name, sizeof name, signal.pin->is_list ? "%s.%s[%u]" : "%s.%s", signal.block->name,
                 signal.pin->name, signal.item);

        struct listed_alarm *alarm =
            alarms_confirm(daemon, "force", name, ALARM_LOW, "the signal is forced");

        if (alarm)
            alarm->fleeting = true;
    }
}

void alarms_update(struct daemon *daemon)
{
    for (struct listed_alarm *alarm = daemon->alarms; alarm; alarm = alarm->next)
        alarm->confirmed = alarm->from_block;
    confirm_devices(daemon);
    confirm_overruns(daemon);
    confirm_forces(daemon);
    logs_confirm_alarms(daemon);
    tuning_confirm_alarms(daemon);
    if (saver_fault(&daemon->saver))
        alarms_confirm(daemon, "storage", "state", ALARM_HIGH, saver_fault(&daemon->saver));
    for (struct listed_alarm *alarm = daemon->alarms; alarm; alarm = alarm->next)
        if (!alarm->confirmed)
            clear_alarm(alarm);
    alarms_collect(daemon);
}

void alarms_switch(struct daemon *daemon)
{
    for (struct listed_alarm *alarm = daemon->alarms; alarm; alarm = alarm->next) {
        const struct block *block = block_named(daemon->plant->program, alarm->name);
        char message[ALARM_MESSAGE_SIZE];

        if (alarm->from_block && block && block->type == &block_alarm) {
            describe_event(&alarm->raised_by, block->description, message);
            set_message(alarm, message);
        } else if (alarm->from_block) {
            alarm->fleeting = true;
            clear_alarm(alarm);
        }
    }
    drop_finished(daemon);
}

json_t *alarms_to_json(const struct daemon *daemon)
{
    json_t *list = json_array();

    for (const struct listed_alarm *alarm = daemon->alarms; alarm; alarm = alarm->next)
        json_array_append_new(
            list, json_pack("{s:s, s:s, s:b, s:b, s:f, s:s}", "name", alarm->name, "priority",
                            alarm_priorities[alarm->priority], "active", alarm->active,
                            "acknowledged", !alarm->unacknowledged, "since",
                            ns_to_seconds(alarm->since), "message", alarm->message));
    return list;
}

void alarms_free(struct daemon *daemon)
{
    for (struct listed_alarm *alarm = daemon->alarms; alarm; alarm = alarm->next)
        alarm->active = alarm->unacknowledged = false;
    drop_finished(daemon);
}
