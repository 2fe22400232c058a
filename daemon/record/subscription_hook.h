/* SPDX-License-Identifier: MIT */
/* The side of a tap that lies in one task's thread. */
#pragma once

#include "daemon/rt/task_thread.h"

/* The signals after a tick in which a row was due, or in which one of them changed. */
struct tap_record {
    int64_t time;
    bool row_due;
    int64_t gap_from;   /* the time of the first record before this that found no room, or -1 */
    uint64_t rows_lost; /* in that gap */
    double values[];    /* NaN if bad */
};

struct tapped_signal {
    uint32_t cell, loop;
    size_t column;
};

struct tap_probe {
    struct probe probe;
    int64_t every, phase;
    ARRAY(struct tapped_signal) signals;
    struct ring records;
    _Atomic int64_t complete_until; /* no record from before this time is still to come */

    /* The task's thread's own. */
    struct tap_record *draft;
    bool has_pushed;
    int64_t owed_from; /* the first row comes even if the probe was attached too late for it */

    /* The main thread's own. */
    struct tap_record *head;
    bool has_head, has_begun;
};

/* Once it has its signals. It holds `span` ns of records, unless that takes too much memory. */
void tap_probe_equip(struct tap_probe *probe, struct pool *pool, const struct task *task,
                     int64_t span);

/* The oldest record, or NULL. It stays until `has_head` is cleared. */
const struct tap_record *tap_probe_peek(struct tap_probe *probe);
