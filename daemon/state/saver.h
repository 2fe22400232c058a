/* SPDX-License-Identifier: MIT */
/* Saves state while the tasks run. A thread of its own writes, so a slow disk delays nobody. */
#pragma once

#include "daemon/alarms/alarms.h"
#include "daemon/state/state_directory.h"

/* Set the first two members, and zero the rest. */
struct saver {
    struct runtime *runtime;
    struct alarms *alarms;
    bool enabled; /* not in a simulation */
    struct timer timer;
    struct snapshot *snapshot;    /* being read or written */
    struct continuation *served;  /* by that snapshot */
    struct continuation *waiting; /* for the next */
    bool wanted, state_wanted;    /* a snapshot, and more of it than the safe values */
    int64_t state_due;
    char fault[256]; /* of the last attempt, or empty */

    pthread_t thread;
    bool has_thread;
    struct wakeup work;
    atomic_bool writing, written, stopping;

    /* These belong to the thread while `writing` is set, whose store and load hand them over. */
    struct directory directory;
    bool must_write, outputs_only;
    int failure, state_failure; /* of either file; of the state's, which is then still owed */
    uint64_t fingerprint;
    int64_t begun_at, saved_at;
    char *safe_outputs; /* as on disk */
};

struct service saver_service(struct saver *saver);

/*
 * Takes the directory, and unless the start is cold restores the state. Returns false after an
 * error: another daemon has the directory.
 */
bool saver_open(struct saver *saver, const char *path, bool cold, struct application *first,
                struct errors *errors);

/* Before the first output is written. Returns 0 or a negative errno. */
int saver_start(struct saver *saver, struct application *first);

/* Saves soon. The continuation, if any, runs when that has been tried, perhaps at once. */
void saver_save(struct saver *saver, struct continuation *continuation);

/* Brings just the file of safe values up to date, soon. */
void saver_save_outputs(struct saver *saver);

/* Runs the continuation, perhaps at once, after the saves that others wait for. It starts none. */
void saver_await(struct saver *saver, struct continuation *continuation);

/* NULL, or why the state is not on disk. */
const char *saver_fault(const struct saver *saver);
