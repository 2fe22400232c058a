/* SPDX-License-Identifier: MIT */
/* The alarm list: the alarm blocks' alarms and the daemon's own, while active or unacknowledged. */
#pragma once

#include "daemon/alarms/alarm_monitor.h"
#include "daemon/core/runtime.h"

#include <jansson.h>

#define ALARM_NAME_SIZE 1200
#define ALARM_MESSAGE_SIZE 320

struct listed_alarm {
    struct listed_alarm *next; /* the most urgent first, then the latest */
    enum alarm_priority priority;
    bool active, unacknowledged;
    bool from_block;              /* then the block decides, and the list only mirrors it */
    bool auto_ack;                /* it needs no acknowledging once it is over */
    bool refreshed;               /* by the update that is under way */
    int64_t since;                /* Unix time in ns */
    struct alarm_event raised_by; /* its `block` is not valid after a reload */
    char message[ALARM_MESSAGE_SIZE];
    char name[];
};

/* Set the first member, and zero the rest. */
struct alarms {
    struct runtime *runtime;
    struct listed_alarm *first;
    struct alarm_monitor *monitors, *next_monitors; /* for each task */
};

struct service alarms_service(struct alarms *alarms);

/* Has every service refresh its alarms, and clears the others. */
void alarms_update(struct alarms *alarms);

/* For a service's `check`: keeps the alarm KIND:SUBJECT active. Returns NULL without memory. */
struct listed_alarm *alarms_refresh(struct alarms *alarms, const char *kind, const char *subject,
                                    enum alarm_priority priority, const char *format, ...)
    PRINTF_LIKE(5);

struct listed_alarm *alarms_find(const struct alarms *alarms, const char *name);

/* Marks it in the list and journals who did it. An alarm block must be told too. */
void alarms_acknowledge(struct listed_alarm *alarm, const char *user);

json_t *alarms_to_json(const struct alarms *alarms);
