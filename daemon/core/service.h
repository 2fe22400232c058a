/* SPDX-License-Identifier: MIT */
/*
 * A part of the daemon that follows the application through its life. Services do not know each
 * other: daemon.c lists them once, and start, reload and stop walk that list, on the main thread.
 * Every callback may be NULL.
 */
#pragma once

#include "daemon/core/application.h"

struct service {
    void *context;

    /* Checks an application that may come. It has no side effect, so `diff` calls it too. */
    void (*load)(void *context, const struct application *next, struct errors *errors);

    /* Gets what it needs for that one, or refuses it with an error. It runs under pool_try(). */
    void (*prepare)(void *context, struct application *next, struct errors *errors);

    /* Adds to what the next program takes over. It changes nothing else, so `diff` calls it too. */
    void (*transfer)(void *context, struct program *next, struct state_transfer *transfer,
                     struct errors *errors);

    /* At a reload: it now has its settings, which cannot change any more. This may still refuse it.
     */
    void (*planned)(void *context, const struct application *next, struct errors *errors);

    /* NULL, or what the reload must wait for. If that takes long, it is refused. */
    const char *(*awaits)(void *context);

    /* One of these follows: it will never run, or it is about to. `attach` cannot fail. */
    void (*cancel)(void *context);
    void (*attach)(void *context, struct application *next);

    /* It is the runtime's now. No task runs `old` any more, which is NULL at the start. */
    void (*switched)(void *context, const struct application *old);

    /* Another thread may have news. */
    void (*poll)(void *context);

    /* Refreshes its alarms, several times a second. */
    void (*check)(void *context);

    /* All services have, and the alarm list is up to date. */
    void (*checked)(void *context);

    /*
     * The tasks have ended, if they ever began. Services stop in the reverse of their order.
     * Returns false if a thread is stuck, so that nothing more may be freed.
     */
    bool (*stop)(void *context);
};
