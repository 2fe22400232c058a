/* SPDX-License-Identifier: MIT */
/*
 * Lets any thread wake one other, with no lock and no file descriptor. Signals do not add up.
 *
 * Both sides exchange the one word, sequentially consistent. So a waiter that is told of a signal
 * sees all that was written before it, and a signal that comes later stays for the next wait.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* Zeroed, it is ready. */
struct wakeup {
    atomic_int state;
};

void wakeup_signal(struct wakeup *wakeup);

/* Waits for a signal, or until `deadline`. Returns whether one came. */
bool wakeup_wait(struct wakeup *wakeup, int64_t deadline);
