/* SPDX-License-Identifier: MIT */
/* An event in the history, and how a signal is described there. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* The columns of the table `events`, from `time_ms` on. */
#define HISTORY_EVENT_COLUMNS                                                                      \
    "time_ms, unix_ms, number, kind, severity, message, action, subject, user, old, new, priority"

struct history_event {
    int64_t time_ms, unix_ms;
    int64_t number;   /* the daemon's, or 0 for one of the recorder's */
    const char *kind; /* as in io.regel.Event, or "history" */
    int severity;     /* syslog's */
    const char *message;
    const char *action, *subject, *user, *old, *new, *priority; /* each may be NULL */
};

/* The texts may be NULL. */
struct history_description {
    const char *unit, *axis;
    bool is_binary, is_setpoint;
    const char *states; /* a JSON list of the names of 0, 1, 2 and so on */
};
