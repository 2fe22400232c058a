/* SPDX-License-Identifier: MIT */
/* What of a program is saved for its next start, in a form that knows no file format. */
#pragma once

#include "engine/edit/settings.h"
#include "engine/model/op_set.h"

/* A block whose lists are longer in all is saved only at a stop: copying it makes a tick late. */
#define SAVE_BLOCK_LIMIT 32768

/* An output, a row of state, or a wired input. */
struct saved_row {
    const char *name;
    const double *values;
    const uint8_t *quality; /* of each value, or NULL if they are all `overall` */
    enum quality overall;
    uint32_t count;
    bool is_list, is_input;
    const char *word; /* the name of the state that its one value stands for, or NULL */
};

/* Runs of a loop, in ns of program time. */
struct saved_clock {
    const char *loop;
    int64_t last, next, period, offset;
};

/* All but the blocks. A holding stop saves the clocks and all signals, so that time can go on. */
struct saved_program {
    struct settings settings;
    struct automatic_offsets offsets;
    bool is_whole;
    bool is_from_backup; /* however recent, it says nothing of what the plant is doing now */
    int64_t resume_at;   /* the next tick of any task */
    int64_t time_left;   /* until that was due, in ns; it is for the caller to set */
    ARRAY(struct saved_clock) clocks;
};

/* Once it is made, any one thread may use it. */
struct save_plan {
    struct saved_program program;
    struct op_set forced;
    bool is_last;
};

/* The last save is the one after the tasks have ended. */
struct save_plan save_plan_make(const struct program *program, bool is_last, struct pool *pool);

bool save_plan_has_block(const struct save_plan *plan, const struct block *block);

/*
 * Returns false if that row is not saved. `values` and `quality` are a copy of the block's cells,
 * with forces unapplied, into which the row then points.
 */
bool save_plan_row(const struct save_plan *plan, const struct block *block, const struct pin *pin,
                   const double *values, const uint8_t *quality, struct saved_row *row);

static inline enum quality saved_row_quality(const struct saved_row *row, uint32_t item)
{
    return row->quality ? row->quality[item] : row->overall;
}
