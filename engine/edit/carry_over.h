/* SPDX-License-Identifier: MIT */
/*
 * Takes the state of one program to the next, as the daemon does, but with no thread or file.
 * `next` has not run yet, and `running` can go on afterwards.
 */
#pragma once

#include "engine/model/program.h"

void carry_over_reload(struct program *running, struct program *next);

/* A stop, which holds the outputs or not, and a start `age` seconds later. */
void carry_over_restart(struct program *running, struct program *next, bool holds, double age);
