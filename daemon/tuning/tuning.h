/* SPDX-License-Identifier: MIT */
/*
 * The daemon's tuning experiments. Each runs in its task as a probe, and belongs to no client. A
 * thread reviews their records, one at a time, so that the event loop never waits for a fit.
 */
#pragma once

#include "daemon/rt/task_thread.h"
#include "engine/tuning/tuner_pins.h"

struct daemon;

/* An experiment, which is kept until the next on the same pid. */
struct trial {
    struct probe probe;
    struct trial *next;
    struct pool pool;
    struct session *session;
    const char *name, *user;
    struct tuner_command start; /* if a pin began it */
    struct request *attach, *detach;
    int errands;   /* requests and changes that are under way for it */
    bool attached; /* else the session's blocks may be gone */
    bool reviewed;

    /* Once it is over. */
    bool over;
    int64_t ended;
    const char *failure; /* or NULL */
};

struct reviewer {
    struct trial *trial; /* NULL while there is no thread */
    bool whole_record;
    pthread_t thread;
    struct wakeup *news;
    atomic_bool done;
};

struct tuning {
    struct trial *trials; /* the latest first */
    struct reviewer reviewer;
    struct errand *errands;
    struct old_gains *old_gains;
};

/* Returns NULL after an error. `call` is NULL unless a pin asks. Not while reload_defer() would. */
struct trial *tuning_begin(struct daemon *daemon, struct block *pid, struct experiment_plan plan,
                           const struct tuner_command *call, const char *user,
                           struct errors *errors);

/* The latest on the pid of that name, or NULL. */
struct trial *tuning_find(const struct daemon *daemon, const char *name);

/* For the event loop, when there may be news. */
void tuning_poll(struct daemon *daemon);

/* Once the tasks have switched to a new program, which ends all experiments. */
void tuning_after_switch(struct daemon *daemon);

void tuning_confirm_alarms(struct daemon *daemon);

/* The tasks' threads must have ended. */
void tuning_stop(struct daemon *daemon);

/* tuning_gains.c */

/* Commits the edit as commit_edit() does, and remembers what it replaces on behalf of the pid. */
bool tuning_commit(struct daemon *daemon, struct edit *edit, const struct block *pid,
                   const char *user, void (*done)(void *context), void *context);

/* Adds the settings that bring those values back. Returns false if there are none. */
bool tuning_recall(const struct daemon *daemon, struct edit *edit, const struct block *pid);
void tuning_forget(struct daemon *daemon, const char *name);

/* Carries out a tuner block's orders. */
void tuning_obey(struct daemon *daemon, const struct tuner_command *call);

/* Applies a reviewed trial's gains if its pin has asked for that, and then concludes its session.
 */
void tuning_conclude(struct daemon *daemon, struct trial *trial);

void tuning_free_gains(struct daemon *daemon);
