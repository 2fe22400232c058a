/* SPDX-License-Identifier: MIT */
/* What happens to a simulation from outside: --set, --force, --unforce and --input. */
#pragma once

#include "ctl/offline/input.h"

struct event {
    int64_t time;
    enum change_kind kind;
    const char *name, *value;
    size_t order;
};

struct scenario {
    ARRAY(struct event) events;
    size_t next_event;
    struct input input;
    size_t next_row;
};

/* Reads the flags of a zeroed scenario, and checks what can be checked before the run. */
enum exit_status scenario_read(struct scenario *scenario, struct invocation *invocation,
                               struct program *program);

/* Carries out all that is due by `now`. Returns false if something was refused. */
bool scenario_play(struct scenario *scenario, struct program *program, int64_t now,
                   struct errors *errors);
