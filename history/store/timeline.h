/* SPDX-License-Identifier: MIT */
/*
 * The store's own time, in ms. It runs with the monotonic clock and never goes back, so a wall
 * clock that is set loses and reorders nothing. It begins as Unix time, and the table `clock` says
 * how far the two have parted since.
 */
#pragma once

#include "history/store/store.h"

#define MS_PER_S 1000

/* One moment on the machine's two clocks. */
struct instant {
    int64_t monotonic_ms, unix_ms;
};

struct instant instant_now(void);

/*
 * The time at which the monotonic clock of this boot was 0. `*is_known` tells whether the store has
 * it; otherwise this is where the boot would be put.
 */
int64_t timeline_boot(struct store *store, const char *boot_id, struct instant now, bool *is_known);

/* How far Unix time was ahead at that time. */
int64_t timeline_lead(struct store *store, int64_t time);

/* Adds a row to `clock` if the wall clock has been set. */
void timeline_note(struct store *store, int64_t time, int64_t unix_ms);
