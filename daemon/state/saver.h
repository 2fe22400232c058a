/* SPDX-License-Identifier: MIT */
/* Saves state while the plant runs. A thread of its own writes, so a slow disk delays nobody else.
 */
#pragma once

#include "daemon/core/continuation.h"
#include "daemon/state/state_directory.h"

#include <systemd/sd-event.h>

struct daemon;

struct saver {
    bool enabled; /* not in a simulation */
    sd_event_source *timer;
    struct snapshot *snapshot; /* being read or written */
    struct waiter *served;     /* by that snapshot */
    struct waiter *waiting;    /* for the next */
    bool wanted, state_wanted; /* a snapshot, and more of it than the safe values */
    int64_t state_due;
    char fault[256]; /* of the last attempt, or empty */

    pthread_t thread;
    bool has_thread;
    struct wakeup work, *news;
    atomic_bool writing, written, stopping;

    /* These belong to the thread while `writing` is set. */
    struct state_directory directory;
    bool must_write, outputs_only;
    int failure, state_failure; /* of either file; of the state's, which is then still owed */
    uint64_t fingerprint;
    int64_t saved_at;
    char *safe_outputs; /* as on disk */
};

/* Takes the directory and restores the state. Returns false if another daemon has it. */
bool saver_open(struct daemon *daemon);

/* Before the first output is written. Returns 0 or a negative errno. */
int saver_start(struct daemon *daemon);

/* Saves soon. The waiter, if any, is woken when that has been tried, perhaps at once. */
void saver_save(struct daemon *daemon, struct waiter *waiter);

/* Brings just the file of safe values up to date, soon. */
void saver_save_outputs(struct daemon *daemon);

/* Wakes the waiter, perhaps at once, after the saves that others wait for. It starts none. */
void saver_await(struct saver *saver, struct waiter *waiter);

/* Starts the interval to the next save anew. */
void saver_set_timer(struct daemon *daemon);

/* For the event loop, when there may be news from the thread. */
void saver_poll(struct daemon *daemon);

/* NULL, or why the state is not on disk. */
const char *saver_fault(const struct saver *saver);

/* With `save`, the tasks' threads must have ended. Returns false if the thread is stuck on the
 * disk. */
bool saver_stop(struct daemon *daemon, bool save);
