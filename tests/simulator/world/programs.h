/* SPDX-License-Identifier: MIT */
/* Follows the programs that the daemon loads, and tells the oracles of each tick. */
#pragma once

#include "engine/model/program.h"
#include "tests/simulator/world/world.h"

/* A program, with its tasks and points by the plant's numbers. Those that it lacks are NULL. */
struct loaded {
    struct program *program;
    struct edition edition;
    struct task *tasks[MAX_TASKS];
    const struct point *outputs[MAX_OUTPUTS], *sensors[MAX_PARTS];
    ARRAY(struct block *) tuners;
    unsigned ticked; /* bit n: task n has */
};

void loaded_index(struct loaded *loaded, struct program *program, const struct edition *edition);

/* The one whose tasks all tick, if no other is about to take its place; or NULL. */
const struct loaded *programs_running(void);

/* Whether the reload that is under way has loaded a program. */
bool programs_has_newcomer(void);

/* The process has ended. */
void programs_forget(void);
