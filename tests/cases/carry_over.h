/* SPDX-License-Identifier: MIT */
/* Takes the state of one program to the next, as the daemon does, but with no thread or file. */
#pragma once

#include "engine/model/program.h"

enum carry_over {
    CARRY_RELOAD,
    CARRY_HELD,   /* a holding stop, and a warm start */
    CARRY_OUTAGE, /* a safe stop, and a warm start */
    CARRY_LONG_OUTAGE,
};

/* `next` has not run yet. `running` can go on afterwards. */
void carry_over(struct program *running, struct program *next, enum carry_over how);
