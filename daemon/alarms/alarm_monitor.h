/* SPDX-License-Identifier: MIT */
/* Watches a task's alarm blocks from its own thread, so that no change is too short to be seen. */
#pragma once

#include "blocks/alarms/alarm.h"
#include "daemon/core/application.h"

struct alarm_event {
    const struct block *block;
    int64_t time; /* ns since time zero */
    struct alarm_reading reading;
    bool suppressed, out_of_service;
};

struct monitored_alarm {
    uint32_t cell;
    struct alarm_event reported;
    bool is_reported; /* that event has got into the ring */
};

struct alarm_monitor {
    struct tick_hook hook;
    ARRAY(struct monitored_alarm) alarms;
    struct ring events;
};

/* Gives each of the application's tasks a monitor, and returns the array of them. */
struct alarm_monitor *alarm_monitors_new(struct application *application);

/* Only for the thread that ticks the task, or before any does. */
struct alarm_event alarm_monitor_read(const struct monitored_alarm *monitored,
                                      const struct task *task);
