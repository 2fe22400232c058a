/* SPDX-License-Identifier: MIT */
/*
 * Swapping in a new application. It is loaded and its field started beside the running one; then
 * each task switches between two ticks. Until they begin to, any error calls the whole thing off.
 */
#pragma once

#include "daemon/state/saver.h"

#include <jansson.h>

/* Set the first two members, and zero the rest. */
struct reloader {
    struct runtime *runtime;
    struct saver *saver;
    struct reload *reload;       /* under way, or NULL */
    struct continuation *queued; /* orders that wait for it */
};

/*
 * Set the first four members, and perhaps `kept`. It must last until `done`, which is given the
 * report once the new state is saved, or NULL after errors.
 */
struct reload_order {
    const char *user;
    struct errors *errors; /* its pool is the reload's memory */
    void (*done)(void *context, json_t *report);
    void *context;
    const char *const *kept; /* constants that keep their values; it ends with NULL */
    struct continuation continuation;
    struct reloader *reloader;
    json_t *report;
};

/* Reloads run one after another. `done` may be called at once. */
void reload_begin(struct reloader *reloader, struct reload_order *order);

/* What a reload would report, or NULL after errors. It changes nothing. */
json_t *reload_dry_run(const struct runtime *runtime, struct errors *errors);

/* Whether the tasks have been told to switch, and not all have yet. */
bool reload_is_transferring(const struct reloader *reloader);

/* For a switch whose threads have ended: gives the new program the state that the old one has. */
void reload_finish_transfer(struct reloader *reloader);

/* For a stop in the middle: the application that was to come, or NULL. The caller releases it. */
struct application *reload_abandon(struct reloader *reloader);
