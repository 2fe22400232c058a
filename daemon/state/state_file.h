/* SPDX-License-Identifier: MIT */
/* The format of saved state, which docs/restart.md describes. Every later release must read it. */
#pragma once

#include "base/state_format.h"
#include "daemon/state/snapshot.h"
#include "engine/edit/restore.h"

#include <jansson.h>
#include <stdio.h>

#define STATE_FILE_SET_ASIDE "set_aside"

/* How far the writing of a state file has come. */
struct state_progress {
    uint64_t saves;     /* of any kind, which are numbered in their order */
    unsigned long base; /* the checksum of its first part, by which other files name it */
    unsigned long sum;  /* of all of it */
    size_t base_size, size;
};

/* These return 0 or a negative errno. The first two move `progress` on even if they fail. */
int state_file_write(FILE *file, const struct snapshot *snapshot, struct state_progress *progress);
int state_file_write_changes(FILE *file, const struct snapshot *snapshot,
                             struct state_progress *progress);

/* A file that goes with that one: a checkpoint, or without a snapshot a sign of life. */
int state_file_write_sequel(FILE *file, const struct snapshot *snapshot,
                            struct state_progress *progress);

struct restoration {
    double age; /* seconds since it was saved; infinite if the clock has gone back */
    bool warm;
    size_t blocks, blocks_dropped;
    struct settings settings;
    const bool *is_restored; /* for each block */
    json_t *left_over;       /* the lines of blocks that are dropped or set aside; the caller's */
    const char *alarms;      /* their line, or NULL */
    int64_t resume_at;       /* the program time to start at */
};

enum state_origin {
    STATE_AFTER_OUTAGE,
    STATE_HELD, /* the outputs are still as it has them */
    STATE_FROM_BACKUP,
};

/* Reads what state_merge() gives into a program that does not run yet. The result lives in `pool`.
 */
struct restoration state_file_restore(FILE *file, struct program *program, enum state_origin origin,
                                      struct pool *pool);

/* The rows of a block's line. They point into it, and into `pool`. */
struct saved_rows state_file_rows(const json_t *line, struct pool *pool);

struct setting state_file_setting(const json_t *line, struct pool *pool);

/* Single lines, or NULL without memory. */
json_t *state_file_setting_line(const struct setting *setting);
json_t *state_file_block_line(const struct snapshot *snapshot, const struct saved_block *saved);
