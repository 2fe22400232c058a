/* SPDX-License-Identifier: MIT */
/*
 * Brings saved state into a program that does not run yet: begin, each block, finish.
 *
 * After a holding stop, a warm start goes on with the tick that would have come next, and no block
 * learns of it. Any other start follows an outage. docs/restart.md has the table of what is kept.
 */
#pragma once

#include "engine/edit/save_plan.h"

struct saved_rows {
    const char *block, *type;
    const struct saved_row *items;
    size_t count;
};

struct restore {
    struct program *program;
    struct pool *pool;
    const struct saved_program *saved;
    bool warm, held;
    bool goes_on;      /* from a whole save, so that no signal is starting */
    int64_t resume_at; /* the program time of the first tick, in ns */
    int64_t
        time_left; /* a restart that was quicker than a cycle must not bring that tick forward */
    size_t blocks; /* with memory, and restored */
    bool *is_restored; /* for each block */
};

/* First, where an earlier run has driven the devices. It counts even if no state is found. */
void restore_expect_outage(struct program *program);

/*
 * Makes the settings, and notes the fate of each. `age` is in seconds. `held` says that the devices
 * still have the outputs as they were saved.
 */
struct restore restore_begin(struct program *program, const struct saved_program *saved, double age,
                             bool held, struct pool *pool);

/* Returns false if there is no such block any more, or the rows do not fit it. */
bool restore_block(struct restore *restore, const struct saved_rows *rows);

void restore_finish(struct restore *restore);

/*
 * By itself, for a block that is back after `age` seconds in which the program was without it: at a
 * start after restore_finish(), or at a reload after state_transfer_begin(). To the block, that was
 * an outage. Returns whether it has taken the state.
 */
bool restore_give_back(struct program *program, const struct saved_rows *rows, double age,
                       struct pool *pool);
