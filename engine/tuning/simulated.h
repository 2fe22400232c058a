/* SPDX-License-Identifier: MIT */
/* Serves the tuner blocks of a simulation, in which fitting a record takes no time. */
#pragma once

#include "engine/tuning/tuner_pins.h"

struct simulated_tuner {
    struct block *block;
    struct tuner_command start;
    struct session *session; /* or NULL */
    struct pool pool;        /* the session's */
};

struct simulated_tuners {
    struct program *program;
    ARRAY(struct simulated_tuner) list;
};

void simulated_tuners_find(struct simulated_tuners *tuners, struct pool *pool,
                           struct program *program);

/* After each tick. What fails becomes a warning. */
void simulated_tuners_serve(struct simulated_tuners *tuners, int64_t now, struct errors *errors);

void simulated_tuners_free(struct simulated_tuners *tuners);
