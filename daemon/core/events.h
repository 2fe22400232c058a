/* SPDX-License-Identifier: MIT */
/*
 * The daemon's numbered events. Each line of the log is one, unless it is for debugging, and the
 * line's fields say what it is about. The latest are kept for clients that have been away.
 */
#pragma once

#include "daemon/core/runtime.h"
#include "os/thread.h"

#include <jansson.h>

#define EVENTS_MOST_KEPT 10000

/* A client that waits for further events. */
struct event_follower {
    /* Returns false once it has freed itself, as it must when the daemon is `stopping`. */
    bool (*poll)(struct event_follower *follower, bool stopping);
    struct event_follower *next;
};

/* Set the first member, and zero the rest. */
struct events {
    struct runtime *runtime;
    char run[64]; /* names this run of the daemon, within which the numbers count from 1 */
    struct event_follower *followers;
    struct timer timer;

    /* Any thread that logs adds to these, under the lock. */
    struct mutex lock;
    char *ring;
    uint64_t *positions;    /* by number, in a circle: bytes since the start, over all rounds */
    uint64_t end;           /* the position behind the newest */
    int64_t oldest, newest; /* numbers */
};

/* Begins to keep them, once the log has its writer. Returns 0 or -ENOMEM. */
int events_open(struct events *events);
void events_close(struct events *events);

struct service events_service(struct events *events);

/*
 * The next few events behind number `*after`, which it moves on. It adds to `*lost` those that
 * came before them and are no longer kept.
 */
json_t *events_fetch(struct events *events, int64_t *after, int64_t *lost);

void events_follow(struct events *events, struct event_follower *follower);
