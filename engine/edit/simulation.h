/* SPDX-License-Identifier: MIT */
/* Runs all tasks of a program in one thread, in virtual time. */
#pragma once

#include "engine/edit/edit.h"

/* The local time at which a simulation begins unless it is told otherwise: a Monday. */
#define SIMULATION_DEFAULT_START "2024-01-01T00:00"

/* Makes time zero that many ns since 1970 UTC. The next tick is at `now`. */
void simulation_set_origin(struct program *program, int64_t origin, int64_t now);

/* Before the first tick: makes time zero that local time. Returns false after an error. */
bool simulation_start_at(struct program *program, const char *local_time, struct place place,
                         struct errors *errors);

/* The time of the next tick of any task, in ns. */
int64_t simulation_next(const struct program *program);

/* Runs the tasks that tick at that time. */
void simulation_tick(struct program *program);

/* The same for a later tick, with those before it missed. */
void simulation_tick_at(struct program *program, int64_t now);

/*
 * Makes a signal take a value from outside, as a recorded input does: a constant is set, and
 * anything else, or a bad value, is forced. An input block takes the value in place of its model.
 */
void simulation_drive(struct edit *edit, struct signal signal, struct sample sample);

/* Finishes the edit and carries it out at once. Returns false after an error. */
bool simulation_apply(struct edit *edit);
