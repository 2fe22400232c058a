/* SPDX-License-Identifier: MIT */
/* The format of saved state, which docs/restart.md describes. Every later release must read it. */
#pragma once

#include "daemon/state/snapshot.h"
#include "engine/edit/restore.h"

#include <jansson.h>
#include <stdio.h>

#define STATE_FILE_FORMAT "regel-state"
#define STATE_FILE_VERSION 1
#define STATE_FILE_SET_ASIDE "set_aside"
#define STATE_FILE_TRAILER "{\"crc32\":\"%08lx\"}\n"

/* Returns 0 or a negative errno. */
int state_file_write(FILE *file, const struct snapshot *snapshot);

/* Returns NULL if the file is whole and of a known version, or else what is wrong. */
const char *state_file_verify(FILE *file);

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

/* Reads a verified file into a program that does not run yet. The result lives in `pool`. */
struct restoration state_file_restore(FILE *file, struct program *program, bool held,
                                      struct pool *pool);

/* The rows of a block's line. They point into it, and into `pool`. */
struct saved_rows state_file_rows(const json_t *line, struct pool *pool);

struct setting state_file_setting(const json_t *line, struct pool *pool);

/* Single lines, or NULL without memory. */
json_t *state_file_setting_line(const struct setting *setting);
json_t *state_file_block_line(const struct snapshot *snapshot, const struct saved_block *saved);
