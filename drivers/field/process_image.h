/* SPDX-License-Identifier: MIT */
/* What passes between a task and a bus. The task's side is in drivers/field/field.h. */
#pragma once

#include "drivers/field/bus_config.h"

void lane_allocate(struct lane *lane, struct pool *pool);

/* The rest need the bus's lock. */

/* Takes the timing and safe values from a program that has not ticked yet. */
void plan_prime(const struct plan *plan, int64_t now);

/* Takes what the task has delivered, and makes outputs safe if it is overdue. Returns when next to
 * look. */
int64_t lane_collect(struct lane *lane, int64_t now);

/* Hands the tasks the latest readings of one unit, or without one of all. */
void plan_publish(const struct plan *plan, const struct unit *unit);
