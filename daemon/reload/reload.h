/* SPDX-License-Identifier: MIT */
/*
 * Swapping in a new program. It is loaded and its field started beside the running one; then each
 * task switches between two ticks. Until they begin to, any error calls the whole thing off.
 */
#pragma once

#include "daemon/core/continuation.h"
#include "daemon/core/request.h"

#include <jansson.h>

struct daemon;

/* It must last until `done`, which is given the report, or NULL after errors. */
struct reload_order {
    const char *user;
    struct errors *errors; /* its pool is the reload's memory */
    void (*done)(void *context, json_t *report);
    void *context;
    struct waiter waiter;
    struct daemon *daemon;
};

/* Reloads run one after another. `done` may be called at once. */
void reload_begin(struct daemon *daemon, struct reload_order *order);

/*
 * While the tasks are switching, nothing may be sent to them or changed in the program. Returns
 * whether they are, and then wakes the waiter, which may be NULL, once they have.
 */
bool reload_defer(struct daemon *daemon, struct waiter *waiter);

/* For a switch whose threads have ended: gives the new program the state that the old one has. */
void reload_hand_over(struct daemon *daemon);

/* For a stop in the middle: the plant that was to come, or NULL. The caller releases it. */
struct plant *reload_abandon(struct daemon *daemon);

/* What the files say now, or NULL after errors: also those of taking over from the running plant.
 */
struct plant *reload_load_plant(const struct daemon *daemon, struct errors *errors);
