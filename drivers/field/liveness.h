/* SPDX-License-Identifier: MIT */
/*
 * Tells any thread, without a lock, whether every bus's thread is making progress.
 *
 * The list only grows, and only the main thread adds to it. An item is complete before the
 * sequentially consistent store that links it, so a reader that finds it sees all of it.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* Zeroed, it is ready. It serves any number of fields, one after another. */
struct field_watch {
    _Atomic(struct bus_deadline *) first;
};

/* False only while a bus's thread is stuck far beyond its timeouts. It never blocks. */
bool field_is_alive(struct field_watch *watch);

/* When the fields have stopped, and nobody asks any more. What a stuck thread may use is left. */
void field_watch_free(struct field_watch *watch);

/* For the main thread. Returns NULL without memory. */
struct bus_deadline *liveness_claim(struct field_watch *watch);

/* These take NULL too. The thread will be heard from again by then, or never with CLOCK_NEVER. */
void liveness_promise(struct bus_deadline *deadline, int64_t time);
void liveness_release(struct bus_deadline *deadline);
