/* SPDX-License-Identifier: MIT */
/*
 * The twin: a bare program that gets the daemon's readings and operations at the same ticks, and is
 * never stopped or reloaded. It says what rule 2 calls "the values that it would have had".
 */
#pragma once

#include "tests/simulator/oracles/oracle.h"

/* Before a stop or a reload: makes a new twin from the running program, unless all is covered. */
void twin_renew(void);

/* Fills in the value, and returns true, if the twin still speaks for the output. */
bool twin_offer(int output, struct offer *offer);

/* A task of `loaded` is applying these, which may be world.operation. */
void twin_follow_operation(const struct loaded *loaded, const struct change *changes, size_t count);

/* The parts in which a tuner, which only the daemon has, has been set to work. */
part_set twin_tuned_parts(void);
