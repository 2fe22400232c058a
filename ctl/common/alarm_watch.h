/* SPDX-License-Identifier: MIT */
/* The alarms of a program that is simulated, under the names that the daemon would give them. */
#pragma once

#include "blocks/alarms/alarm.h"
#include "engine/model/program.h"

enum watched_kind {
    WATCHED_BLOCK,
    WATCHED_OUTAGE,
    WATCHED_DEVICE,
    WATCHED_BYPASS,
};

struct watched_alarm {
    enum watched_kind kind;
    const char *name, *priority;
    struct block *block; /* that raises it; for a device, one of its points */
    const char *device;
    const struct pin *bypass; /* the time that one has left */
    bool device_is_down;      /* for the simulation to set */
    bool is_behind_dead_device;
    bool active;
    double mark;                      /* tells one raising from the next */
    char message[ALARM_MESSAGE_SIZE]; /* printable */
};

struct alarm_watch {
    ARRAY(struct watched_alarm) list;
};

/* All that the program can raise. `devices` names each point's, and may be NULL. */
struct alarm_watch alarm_watch_make(struct pool *pool, const struct program *program,
                                    const char *const *devices);

/* After a change of `device_is_down`: the alarm of a dead device stands for those of its inputs. */
void alarm_watch_trace_devices(struct alarm_watch *watch, const struct program *program,
                               const char *const *devices);

/* After a tick. Returns whether it was raised, perhaps anew, or cleared. */
bool alarm_watch_update(struct watched_alarm *alarm);

/* It counts from the block's next run. */
void alarm_watch_acknowledge(const struct watched_alarm *alarm);
