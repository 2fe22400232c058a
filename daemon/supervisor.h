/* SPDX-License-Identifier: MIT */
/* The event loop's regular round: overruns, calendars, alarms and systemd's watchdog. */
#pragma once

#include "daemon/core/application.h"

#include <systemd/sd-event.h>

struct supervisor {
    sd_event_source *timer;
    int64_t interval;
    bool has_watchdog;
};

struct daemon;

/* Returns 0 or a negative errno. */
int supervisor_start(struct daemon *daemon);
void supervisor_stop(struct supervisor *supervisor);
