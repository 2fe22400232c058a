/* SPDX-License-Identifier: MIT */
/*
 * A task's thread. It sleeps to a deadline, takes inputs and jobs, ticks, and gives outputs. It
 * never allocates, locks or logs, and its only system calls sleep, read the clock and wake a
 * thread.
 *
 * Jobs go to it and come back through rings, whose release and acquire hand over all that a job
 * points at. The counters have one writer and order nothing, so they are relaxed.
 */
#pragma once

#include "base/histogram.h"
#include "base/nanoseconds.h"
#include "base/ring.h"
#include "drivers/field/field.h"
#include "engine/edit/state_transfer.h"
#include "os/wakeup.h"

#include <pthread.h>

/* A task with a longer cycle still wakes this often, for jobs and to show that it lives. */
#define TASK_THREAD_LONGEST_SLEEP (100 * NS_PER_MS)

#define TASK_THREAD_MAX_JOBS 1024

/* Runs in the task's thread after each tick, and so obeys the same rules. */
struct tick_hook {
    /* Returns whether the main thread has something new to look at. */
    bool (*sample)(struct tick_hook *hook, struct task *task, int64_t now);
    struct tick_hook *next;

    /* Optional: cells have changed without a tick, by a job or as the task was taken over. */
    void (*between_ticks)(struct tick_hook *hook, const struct task *task);
};

/* What a thread runs. */
struct task_binding {
    struct task *task;   /* NULL ends the thread */
    struct field *field; /* NULL when simulating */
    uint32_t index;      /* of the task */
    struct tick_hook *hooks;
};

/* Work for a task's thread, which owns the job until it has handed it back. Jobs run in order. */
struct job {
    struct request *request;
    struct job *next; /* in the backlog */

    /* Done together, before a tick. */
    const struct change *changes;
    size_t change_count;
    struct tick_hook *attach, *detach;

    /* Made after that tick; all after the same one, unless `incremental`. */
    struct cell_copies copies;
    bool incremental, underlying;
    size_t copies_done;

    /* In a job of its own: ticks from the time `from` on belong to this binding. */
    const struct task_binding *binding;
    const struct state_export *export; /* of the task that it runs now, if any */
    struct state_import *import;       /* NULL at the daemon's start */
    const int64_t *epoch;              /* only at the daemon's start, which may have moved it */
    int64_t from;
};

/* What the main thread last made of the counters. */
struct task_thread_seen {
    uint64_t overruns, logged_overruns, logged_skipped;
    int64_t overran_at, quiet_until;
};

struct task_thread {
    struct pool pool;
    pthread_t id;
    int64_t epoch;
    struct wakeup *main_wakeup;
    struct ring jobs, finished; /* of struct job pointers */
    struct triple_buffer calendar;
    _Atomic int64_t stop_at; /* it runs no tick from this time on */

    /* The thread's own. Times are counted from the epoch. */
    struct task_binding binding;
    int64_t planned;
    struct job *rebinding;
    bool detached; /* it has left its task, and waits for the state of the next */
    struct job *active[TASK_THREAD_MAX_JOBS];
    size_t active_count;

    /* For anyone to read. */
    _Atomic uint64_t wakes, ticks;
    _Atomic uint64_t overruns; /* ticks that began or ended after the next was due */
    _Atomic uint64_t skipped;  /* ticks that were left out for that */
    struct histogram latency, execution;

    atomic_bool ended;

    uint64_t watchdog_wakes; /* the watchdog's own */

    /* The main thread's own. */
    struct task_thread_seen seen;
    struct task_thread *next;
    size_t jobs_out; /* in the rings or at work, which is all that those have room for */
    struct job *backlog, *last_in_backlog;
};

/* The longest that the task's thread sleeps. */
static inline int64_t task_longest_sleep(const struct task *task)
{
    return task->cycle < TASK_THREAD_LONGEST_SLEEP ? task->cycle : TASK_THREAD_LONGEST_SLEEP;
}

/* The thread idles until a job gives it an binding. Returns 0 or a negative errno. */
int task_thread_start(struct task_thread **thread, int64_t epoch, struct wakeup *main_wakeup,
                      struct calendar calendar);

/* Gives the thread the task's name, processor and, with `realtime`, priority. */
void task_thread_schedule(const struct task_thread *thread, const struct task *task, bool realtime);

/* Any number of jobs may be under way. */
void task_thread_send(struct task_thread *thread, struct job *job);

/* The next job that it has finished, or NULL. */
struct job *task_thread_collect(struct task_thread *thread);

/* It ends after its last tick before `time`. Until it has been joined, nothing that it uses may be
 * freed. */
void task_thread_stop(struct task_thread *thread, int64_t time);
void task_thread_free(struct task_thread *thread);

/* Hands the thread the clock and the time zone as they are now. */
void task_thread_set_calendar(struct task_thread *thread, struct calendar calendar);
