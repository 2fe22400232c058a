/* SPDX-License-Identifier: MIT */
/* Passes the commands of a task's tuner blocks from its thread to the main one. */
#pragma once

#include "daemon/core/application.h"
#include "engine/tuning/tuner_pins.h"

struct tuner_monitor {
    struct tick_hook hook;
    ARRAY(struct block *) tuners;
    struct ring commands; /* of struct tuner_call */
    bool has_run;
};

/* Gives each of the application's tasks a monitor, and returns the array of them. */
struct tuner_monitor *tuner_monitors_new(struct application *application);

/* Returns false if there is none. */
bool tuner_monitors_next(struct tuner_monitor *monitors, size_t count,
                         struct tuner_command *command);
