/* SPDX-License-Identifier: MIT */
/*
 * The value of a force that has ended is in the loops until each of them has run again. For so long
 * a save treats the blocks behind it as if it stood, so that no start sends that value.
 */
#pragma once

#include "engine/edit/save_plan.h"

/* Zeroed, there are none. */
struct ended_forces {
    struct pool pool;
    ARRAY(const char *) followers; /* blocks, by name, which a reload leaves valid */
    int64_t until;                 /* on the monotonic clock */
};

/* Any of the program's forces may be about to end, or its wiring and timing be new. */
void ended_forces_note(struct ended_forces *ended, const struct program *program);

/* Under pool_try(). */
void ended_forces_add_to_plan(const struct ended_forces *ended, struct save_plan *plan);
