/* SPDX-License-Identifier: MIT */
/* The thread that passes wake-ups on to an eventfd. */
#include "daemon/rt/wakeup_relay.h"

#include "os/clock.h"
#include "os/thread.h"

#include <errno.h>
#include <sys/eventfd.h>
#include <unistd.h>

static void *run(void *context)
{
    struct wakeup_relay *relay = context;

    while (wakeup_wait(relay->wakeup, CLOCK_NEVER) && !atomic_load(&relay->stopping))
        eventfd_write(relay->fd, 1);
    return NULL;
}

int wakeup_relay_start(struct wakeup_relay *relay, struct wakeup *wakeup, sd_event *event,
                       sd_event_io_handler_t on_signal, void *context)
{
    relay->wakeup = wakeup;
    relay->fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (relay->fd < 0)
        return -errno;

    /* Edge-triggered, so the count never has to be read. */
    int failure =
        sd_event_add_io(event, &relay->source, relay->fd, EPOLLIN | EPOLLET, on_signal, context);

    if (failure >= 0)
        failure = thread_start(&relay->thread, "wakeup", run, relay);
    if (failure < 0) {
        relay->source = sd_event_source_disable_unref(relay->source);
        close(relay->fd);
    }
    return failure;
}

void wakeup_relay_stop(struct wakeup_relay *relay)
{
    if (!relay->source)
        return;
    atomic_store(&relay->stopping, true);
    wakeup_signal(relay->wakeup);
    thread_join(relay->thread, CLOCK_NEVER);
    relay->source = sd_event_source_disable_unref(relay->source);
    close(relay->fd);
}
