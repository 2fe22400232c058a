/* SPDX-License-Identifier: MIT */
/*
 * The state and the settings of blocks that a reload or a start has dropped. They are saved with
 * the rest for 30 days, and a block that returns within that time gets them back.
 */
#pragma once

#include "daemon/core/runtime.h"
#include "daemon/state/state_file.h"

/* Set the first member, and zero the rest. */
struct set_aside {
    struct runtime *runtime;
    json_t *entries; /* lines of the state file, the oldest first, by name and type */
    char *text;      /* the same as they are saved, or NULL */
    double expires;  /* the Unix time at which the first of them is to go */
};

struct service set_aside_service(struct set_aside *aside);

/* At a start: keeps what the restoration has left over, and gives back what fits again. */
void set_aside_adopt(struct set_aside *aside, struct program *program,
                     const struct restoration *restoration, struct pool *pool);
