/* SPDX-License-Identifier: MIT */
/*
 * The value of a force that has ended is in the loops until each of them has run again. For so long
 * a save treats the blocks behind it as if it stood, so that no start sends that value.
 */
#pragma once

#include "engine/edit/save_plan.h"

#include <jansson.h>

/* Zeroed, there are none. */
struct ended_forces {
    struct pool pool;
    ARRAY(const char *) followers; /* blocks, by name, which a reload leaves valid */
    int64_t until;                 /* on the monotonic clock */

    /* By output block: its wired safe value without forces, and until when it may have another. */
    json_t *safe_values, *safe_until;
};

/* Any of the program's forces may be about to end, or its wiring and timing be new. */
void ended_forces_note(struct ended_forces *ended, const struct program *program);

/* Adds the ops that may still have such a value at that time, if there are any. Under pool_try().
 */
bool ended_forces_add(const struct ended_forces *ended, struct op_set *set, int64_t time);

/*
 * For each copy of an output block's cells, since the block itself knows a force's value only while
 * that force stands. Marks such values, and puts the last true safe value back. Returns true when
 * that has come to an end, so that the block is to be saved as it is.
 */
bool ended_forces_correct(struct ended_forces *ended, const struct block *output, double *cells,
                          bool is_follower, int64_t time);

void ended_forces_free(struct ended_forces *ended);
