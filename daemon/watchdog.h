/* SPDX-License-Identifier: MIT */
/*
 * Feeds systemd's watchdog while every task and every bus is alive. It has a thread of its own, so
 * that nothing else, such as a main thread that waits for a disk, can get the daemon killed.
 */
#pragma once

#include "daemon/core/runtime.h"

/* Set the first member, and zero the rest. */
struct watchdog {
    struct runtime *runtime;
    int64_t interval;
    bool running;
    pthread_t thread;
    struct wakeup stop;

    struct mutex lock; /* keeps `application` and its threads from being freed */
    const struct application *application;
};

struct service watchdog_service(struct watchdog *watchdog);

/* Once the tasks run. Returns 0 or a negative errno. */
int watchdog_start(struct watchdog *watchdog);

/* Before the tasks' threads are freed. It does not wait for its thread. */
void watchdog_let_go(struct watchdog *watchdog);
