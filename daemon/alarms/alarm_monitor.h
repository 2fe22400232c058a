/* SPDX-License-Identifier: MIT */
/* Watches a task's alarm blocks from its own thread, so that no change is too short to be seen. */
#pragma once

#include "blocks/alarms/alarm.h"
#include "daemon/core/application.h"

struct alarm_event {
    const struct block *block;
    int64_t time; /* ns since time zero */
    bool active, unacknowledged;
    enum alarm_cause cause;
    double value, limit;
};

struct monitored_alarm {
    const struct block *block;
    uint32_t cell;
    int reported; /* the last state that got into the ring, or -1 */
};

struct alarm_monitor {
    struct tick_hook hook;
    ARRAY(struct monitored_alarm) alarms;
    struct ring events;
};

/* Gives each of the application's tasks a monitor, and returns the array of them. */
struct alarm_monitor *alarm_monitors_new(struct application *application);
