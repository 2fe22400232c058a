/* SPDX-License-Identifier: MIT */
/* SIGTERM and SIGINT stop the daemon, and SIGHUP reloads it. */
#pragma once

#include "daemon/reload/reload.h"

/* Zeroed, it can be freed. Signals that come during a reload ask for one more. */
struct unix_signals {
    struct reloader *reloader;
    struct reload_order order;
    struct errors errors;
    bool reloading, again;
};

/* The main loop must take events. Returns 0 or a negative errno. */
int unix_signals_catch(struct unix_signals *signals, struct reloader *reloader);
void unix_signals_free(struct unix_signals *signals);
