/* SPDX-License-Identifier: MIT */
/*
 * A task's thread. It sleeps to a deadline, takes inputs and jobs, ticks, and gives outputs. It
 * never allocates, locks or logs, and its only system calls sleep, read the clock and wake a
 * thread.
 */
#pragma once

#include "base/histogram.h"
#include "base/ring.h"
#include "drivers/field/field.h"
#include "engine/edit/state_transfer.h"
#include "os/wakeup.h"

#include <pthread.h>

/* A task with a longer cycle still wakes this often, for jobs and to show that it lives. */
#define RUNNER_LONGEST_SLEEP (100 * NS_PER_MS)

#define RUNNER_MAX_JOBS 1024

/* Runs in the task's thread after each tick, and so obeys the same rules. */
struct probe {
    /* Returns whether the main thread has something new to look at. */
    bool (*sample)(struct probe *probe, struct task *task, int64_t now);
    struct probe *next;

    /* Optional: cells have changed without a tick, by a job or as the task was taken over. */
    void (*between_ticks)(struct probe *probe, const struct task *task);
};

/* What a thread runs. */
struct assignment {
    struct task *task;   /* NULL ends the thread */
    struct field *field; /* NULL when simulating */
    uint32_t index;      /* of the task */
    struct probe *probes;
};

/* Work for a task's thread, which owns the job until it has handed it back. Jobs run in order. */
struct job {
    struct request *request;

    /* Done together, before a tick. */
    const struct change *changes;
    size_t change_count;
    struct probe *attach, *detach;

    /* Made after that tick; all after the same one, unless `piecemeal`. */
    struct cell_copies copies;
    bool piecemeal, beneath_forces;
    size_t copies_done;

    /* In a job of its own: ticks from the time `from` on belong to this assignment. */
    const struct assignment *assignment;
    const struct state_export *export; /* of the task that it runs now, if any */
    struct state_import *import;       /* NULL at the daemon's start */
    int64_t from;
};

/* What the main thread last made of the counters. */
struct runner_seen {
    uint64_t wakes, overruns, logged_overruns, logged_skipped;
    int64_t overran_at, quiet_until;
};

struct runner {
    struct pool pool;
    pthread_t thread;
    int64_t epoch;
    struct wakeup *news;
    struct ring jobs, finished; /* of struct job pointers */
    struct triple_buffer calendar;
    atomic_bool stopping;

    /* The thread's own. Times are counted from the epoch. */
    struct assignment work;
    int64_t planned;
    struct job *reassignment;
    bool departed; /* it has left its task, and waits for what the next inherits */
    struct job *active[RUNNER_MAX_JOBS];
    size_t active_count;

    /* For anyone to read. */
    _Atomic uint64_t wakes, ticks;
    _Atomic uint64_t overruns; /* ticks that began or ended after the next was due */
    _Atomic uint64_t skipped;  /* ticks that were left out for that */
    struct histogram latency, execution;

    struct runner_seen seen;
    struct runner *next; /* the main thread's list */
};

/* The thread idles until a job gives it an assignment. Returns 0 or a negative errno. */
int runner_start(struct runner **runner, int64_t epoch, struct wakeup *news);

/* Gives the thread the task's name, processor and, with `realtime`, priority. */
void runner_schedule(const struct runner *runner, const struct task *task, bool realtime);

/* Asks the thread to end. Until it has been joined, nothing that it uses may be freed. */
void runner_stop(struct runner *runner);
void runner_free(struct runner *runner);

/* Hands the thread the clock and the time zone as they are now. */
void runner_renew_calendar(struct runner *runner);
