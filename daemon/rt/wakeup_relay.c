/* SPDX-License-Identifier: MIT */
/* Task threads may not touch a descriptor, so a thread of its own turns their rings into events. */
#include "daemon/rt/wakeup_relay.h"

#include "os/clock.h"
#include "os/thread.h"

#include <errno.h>
#include <sys/eventfd.h>
#include <unistd.h>

static void *carry_rings(void *context)
{
    struct courier *courier = context;

    while (wakeup_wait(&courier->bell, CLOCK_NEVER) && !atomic_load(&courier->stopping))
        eventfd_write(courier->fd, 1);
    return NULL;
}

int courier_start(struct courier *courier, sd_event *event, sd_event_io_handler_t on_ring,
                  void *context)
{
    courier->fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (courier->fd < 0)
        return -errno;

    /* Edge-triggered, so the count never has to be read. */
    int failure =
        sd_event_add_io(event, &courier->source, courier->fd, EPOLLIN | EPOLLET, on_ring, context);

    if (failure >= 0)
        failure = thread_start(&courier->thread, "courier", carry_rings, courier);
    if (failure < 0) {
        courier->source = sd_event_source_disable_unref(courier->source);
        close(courier->fd);
    }
    return failure;
}

void courier_stop(struct courier *courier)
{
    if (!courier->source)
        return;
    atomic_store(&courier->stopping, true);
    wakeup_signal(&courier->bell);
    pthread_join(courier->thread, NULL);
    courier->source = sd_event_source_disable_unref(courier->source);
    close(courier->fd);
}
