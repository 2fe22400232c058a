/* SPDX-License-Identifier: MIT */
/* The side of a subscription that lies in one task's thread. */
#pragma once

#include "daemon/rt/task_thread.h"

/* The signals after a tick in which a row was due, or in which one of them changed. */
struct subscription_record {
    int64_t time;
    bool row_due;
    int64_t gap_from;   /* the time of the first record before this that found no room, or -1 */
    uint64_t rows_lost; /* in that gap */
    double values[];    /* NaN if bad */
};

struct subscribed_signal {
    uint32_t cell, loop;
    size_t column;
};

struct subscription_hook {
    struct tick_hook hook;
    int64_t every, phase;
    ARRAY(struct subscribed_signal) signals;
    struct ring records;

    /* No record from before this time is still to come. It is released after their push, so whoever
     * acquires it finds them. */
    _Atomic int64_t complete_until;

    /* The task's thread's own. */
    struct subscription_record *draft;
    bool has_pushed;
    int64_t owed_from; /* the first row comes even if the hook was attached too late for it */

    /* The main thread's own. */
    struct subscription_record *head;
    bool has_head, has_begun;
};

/* Once it has its signals. It holds `span` ns of records, unless that takes too much memory. */
void subscription_hook_init(struct subscription_hook *hook, struct pool *pool,
                            const struct task *task, int64_t span);

/* The oldest record, or NULL. It stays until `has_head` is cleared. */
const struct subscription_record *subscription_hook_peek(struct subscription_hook *hook);
