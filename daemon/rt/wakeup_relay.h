/* SPDX-License-Identifier: MIT */
/* Task threads may not touch a descriptor, so a thread of its own turns their rings into events. */
#pragma once

#include "os/wakeup.h"

#include <pthread.h>
#include <systemd/sd-event.h>

struct courier {
    struct wakeup bell;
    pthread_t thread;
    atomic_bool stopping;
    int fd;
    sd_event_source *source;
};

/* Returns 0 or a negative errno. */
int courier_start(struct courier *courier, sd_event *event, sd_event_io_handler_t on_ring,
                  void *context);
void courier_stop(struct courier *courier);
