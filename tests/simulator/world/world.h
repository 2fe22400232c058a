/* SPDX-License-Identifier: MIT */
/* All that the simulator knows of one life as it is played. Times are machine_time(). */
#pragma once

#include "tests/simulator/plant/life.h"
#include "tests/virtual/machine.h"

#include <stdio.h>
#include <sys/param.h>

/* Within this any change has passed through all of a witness's loops and tasks. */
#define SETTLING_TIME (5 * LONGEST_LOOP_PERIOD)

/* For a save that is due to be over. */
#define SAVE_TIME (500 * NS_PER_MS)

/* Between two checkpoints, and two attempts at a save that has failed. */
#define CHECKPOINT_TIME NS_PER_S

#define FAILURE_TEXT_SIZE 400

/* What a life did. Its memory is shared with the process that started the life. */
struct tally {
    uint64_t stops, kills, reloads, rescues, operations;
    uint64_t ticks, writes, twin_writes;
    char rule[24]; /* empty unless the life failed */
    char failure[FAILURE_TEXT_SIZE];
    const char *format;        /* of that text, by which failures count as the same */
    int failed_at;             /* the number of events that had begun */
    uint64_t digest;           /* of all writes and their times */
    char kinds[MAX_PARTS][32]; /* of the plant's parts */
};

/* regeld, as a daemon or with --safe-outputs. */
struct process {
    bool is_alive, is_rescue, is_cold;

    bool follows_outage, follows_long_outage; /* for certain */
    bool was_killed, succeeded;
    int64_t began;
    int64_t ready_at, stop_began; /* 0 until each task has ticked, and until it is told to stop */
};

/* An operator's request that waits for its answer. */
struct operator_call {
    const struct event *event; /* NULL if there is none */
    const char *name;          /* of what it changes */
    int64_t began;
    bool was_refused, was_saved, was_journaled; /* once it is answered */
};

/* The checkpoint lasts through a kill, and only the disk through a power cut. */
enum store {
    STORE_CHECKPOINT,
    STORE_DISK,
    STORE_COUNT,
};

struct world {
    const struct plant *plant;
    struct tally *tally;
    struct pool pool;
    struct random random;
    bool is_traced;
    int64_t longest_stall; /* of a thread without real-time priority */

    const char *path;    /* of the configuration */
    struct edition file; /* what that holds */

    /* They differ during a reload, and outlast the process. */
    struct edition running, newest;

    struct process process;
    struct operator_call operation, reload;
    int64_t calm_since; /* the last start, or change of blocks or timing */

    /* All settings and safe values that the daemon knew at this time are on the disk. */
    int64_t durable_at;

    int64_t saved_at[STORE_COUNT]; /* the same for all its state */
    bool has_lost_power;           /* since the last process began */
    bool can_write_checkpoint;

    enum disk_health disk;
    int64_t disk_well_since;     /* CLOCK_NEVER while it is not */
    int64_t disk_working_since;  /* it may be slow */
    int64_t disk_writable_since; /* it may be anything but read-only */
    int64_t log_read_since, lookup_quick_since;
};

extern struct world world;

/* Plays the events that are not left out, and ends the process. `skipped` may be NULL. */
void world_play(const struct life *life, const bool *skipped) __attribute__((noreturn));

/* Ends the life. */
void world_fail(const char *rule, const char *format, ...) PRINTF_LIKE(2) __attribute__((noreturn));

/* Adds a line to the trace, if there is one. */
void world_note(const char *format, ...) PRINTF_LIKE(1);

/* Something has happened after which the outputs need not be what they would have been. */
void world_break(void);

static inline bool world_is_running(void)
{
    return world.process.is_alive && world.process.ready_at && !world.process.stop_began;
}

/* Whether the daemon has run undisturbed for that long since then. */
static inline bool world_has_run(int64_t since, int64_t duration)
{
    return world_is_running() && !world.reload.event &&
           machine_time() - duration > MAX(since, world.calm_since);
}
