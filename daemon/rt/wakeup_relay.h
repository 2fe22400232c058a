/* SPDX-License-Identifier: MIT */
/*
 * Makes a wake-up visible to an event loop that waits on descriptors. Task threads may not touch a
 * descriptor, so a thread of its own turns their signals into writes to an eventfd.
 */
#pragma once

#include "os/thread.h"
#include "os/wakeup.h"

#include <systemd/sd-event.h>

struct wakeup_relay {
    struct wakeup *wakeup;
    pthread_t thread;
    atomic_bool stopping;
    int fd;
    sd_event_source *source; /* NULL unless it runs */
};

/* Returns 0 or a negative errno. */
int wakeup_relay_start(struct wakeup_relay *relay, struct wakeup *wakeup, sd_event *event,
                       sd_event_io_handler_t on_signal, void *context);
void wakeup_relay_stop(struct wakeup_relay *relay);
