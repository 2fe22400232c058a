/* SPDX-License-Identifier: MIT */
/*
 * The main thread's loop: timers, wake-ups from other threads, and sockets if there are any.
 * Without sockets it waits through os/ alone, and so can run in virtual time.
 */
#pragma once

#include "daemon/rt/wakeup_relay.h"

/* Set the first two members. Its memory is its owner's, who cancels it before freeing that. */
struct timer {
    void (*expire)(void *context);
    void *context;
    int64_t due;
    struct timer *next, **link; /* `link` is NULL unless it is set */
};

/* Set the first two members, and zero the rest. */
struct main_loop {
    void (*on_wakeup)(void *context);
    void *context;
    struct wakeup wakeup; /* for any thread to signal */
    struct timer *timers; /* the earliest first */
    sd_event *event;      /* for sockets and signals, or NULL */
    struct wakeup_relay relay;
};

/* Gives it its `event`. This and the next return 0 or a negative errno. */
int main_loop_open_events(struct main_loop *loop);

/* Handles one timer, wake-up or socket, or waits for one until `deadline`. */
int main_loop_turn(struct main_loop *loop, int64_t deadline);

void main_loop_close(struct main_loop *loop);

/* It expires once, at `due` on the monotonic clock or soon after. */
void timer_set(struct timer *timer, struct main_loop *loop, int64_t due);
void timer_cancel(struct timer *timer);
