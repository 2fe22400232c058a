/* SPDX-License-Identifier: MIT */
/* The bus's side of what passes between it and a task. The task's side is in field.h. */
#pragma once

#include "drivers/field/bus_state.h"

void image_allocate(struct process_image *image, struct pool *pool);

/* The rest need the bus's lock. */

/* Takes the timing and safe values from a program that has not ticked yet. */
void image_prime(struct process_image *image, int64_t now);

/* Takes the task's report, and makes outputs safe if it is overdue. Returns when next to look. */
int64_t image_collect(struct process_image *image, int64_t now);

/* Hands the tasks the latest samples of one device, or without one of all. */
void image_publish_inputs(const struct bus_config *config, const struct device_state *state);

/* Hands the task what it wants to know of the devices themselves. Returns when next to do so. */
int64_t image_publish_statuses(struct process_image *image, int64_t now);
