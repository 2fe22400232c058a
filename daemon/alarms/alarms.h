/* SPDX-License-Identifier: MIT */
/* The alarm list: the alarm blocks' alarms and the daemon's own, while active or unacknowledged. */
#pragma once

#include "daemon/alarms/alarm_monitor.h"

#include <jansson.h>

#define ALARM_MESSAGE_SIZE 320

struct daemon;

struct listed_alarm {
    struct listed_alarm *next; /* the most urgent first, then the latest */
    enum alarm_priority priority;
    bool active, unacknowledged;
    bool from_block;              /* then the block decides, and the list only mirrors it */
    bool fleeting;                /* it needs no acknowledging once it is over */
    bool confirmed;               /* by the update that is under way */
    int64_t since;                /* Unix time in ns */
    struct alarm_event raised_by; /* its `block` is not valid after a reload */
    char message[ALARM_MESSAGE_SIZE];
    char name[];
};

/* Takes the alarm blocks' news. */
void alarms_collect(struct daemon *daemon);

/* The same, and looks at devices, tasks, forces, storage and tuning. */
void alarms_update(struct daemon *daemon);

/* For alarms_update() and what it calls: keeps one of the daemon's own alarms active. */
struct listed_alarm *alarms_confirm(struct daemon *daemon, const char *kind, const char *subject,
                                    enum alarm_priority priority, const char *message);

/* After a reload: drops the alarms of blocks that are gone, and describes the others anew. */
void alarms_switch(struct daemon *daemon);

struct listed_alarm *alarms_find(const struct daemon *daemon, const char *name);

/* Marks it in the list and journals who did it. An alarm block must be told too. */
void alarms_acknowledge(struct listed_alarm *alarm, const char *user);

json_t *alarms_to_json(const struct daemon *daemon);
void alarms_free(struct daemon *daemon);
