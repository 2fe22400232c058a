/* SPDX-License-Identifier: MIT */
/* What a signal stands for, as far as the wiring tells: for those who draw it. */
#pragma once

#include "engine/model/program.h"

struct signal_display {
    const char *unit;  /* or NULL */
    const char *group; /* signals of one group belong on one axis; NULL is a group of its own */
    bool binary;
    bool setpoint;
    const char *const *states; /* the names of its values from 0 on, ending with NULL; or NULL */
};

/*
 * A setpoint takes after its process value, an input after what it is wired to, and an output with
 * no unit after the actuator, setpoint or simulated sensor that it feeds.
 */
struct signal_display signal_display(struct pool *pool, const struct program *program,
                                     struct signal signal);

/* Follows plain wires upstream, to an output, a constant or a formula. */
struct signal signal_upstream(struct signal signal);

/* The block's pin of that name. The result's `pin` is NULL if it has none, or if that is a list. */
struct signal block_signal(struct block *block, const char *name);
