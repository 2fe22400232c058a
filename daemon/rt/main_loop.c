/* SPDX-License-Identifier: MIT */
/* Keeps the main thread's timers, and waits for its next event. */
#include "daemon/rt/main_loop.h"

#include "base/macros.h"
#include "os/clock.h"

#include <sys/param.h>

void timer_cancel(struct timer *timer)
{
    if (!timer->link)
        return;
    *timer->link = timer->next;
    if (timer->next)
        timer->next->link = timer->link;
    timer->link = NULL;
}

void timer_set(struct timer *timer, struct main_loop *loop, int64_t due)
{
    struct timer **link = &loop->timers;

    timer_cancel(timer);
    while (*link && (*link)->due <= due)
        link = &(*link)->next;
    timer->due = due;
    timer->link = link;
    timer->next = *link;
    if (timer->next)
        timer->next->link = &timer->next;
    *link = timer;
}

static int on_relayed(UNUSED sd_event_source *source, UNUSED int fd, UNUSED uint32_t events,
                      void *context)
{
    struct main_loop *loop = context;

    loop->on_wakeup(loop->context);
    return 0;
}

int main_loop_open_events(struct main_loop *loop)
{
    int failure = sd_event_new(&loop->event);

    return failure < 0
               ? failure
               : wakeup_relay_start(&loop->relay, &loop->wakeup, loop->event, on_relayed, loop);
}

static int wait_for_events(struct main_loop *loop, int64_t deadline)
{
    if (!loop->event) {
        if (wakeup_wait(&loop->wakeup, deadline))
            loop->on_wakeup(loop->context);
        return 0;
    }

    int64_t left = MAX(deadline - clock_now(), 0);
    int result = sd_event_run(loop->event, (uint64_t)(left / NS_PER_US + (left > 0)));

    return MIN(result, 0);
}

/* Events are looked at between any two timers, so that neither can starve the other. */
int main_loop_turn(struct main_loop *loop, int64_t deadline)
{
    int failure = wait_for_events(loop, loop->timers ? MIN(loop->timers->due, deadline) : deadline);
    struct timer *timer = loop->timers;

    if (timer && timer->due <= clock_now()) {
        timer_cancel(timer);
        timer->expire(timer->context);
    }
    return failure;
}

void main_loop_close(struct main_loop *loop)
{
    wakeup_relay_stop(&loop->relay);
    loop->event = sd_event_unref(loop->event);
}
