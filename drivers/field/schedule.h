/* SPDX-License-Identifier: MIT */
/* What a bus's thread does next. All of it needs the lock. */
#pragma once

#include "drivers/field/bus_state.h"

/* Takes the tasks' reports, and wants all whose time has come. Returns when it is next needed. */
int64_t schedule_update(struct bus *bus, int64_t now);

/* Sets `urgent`. Returns when the device has more to want, as far as it knows itself. */
int64_t schedule_device(const struct bus *bus, struct device_state *state, int64_t now);

/* Returns NULL if none is ready, and brings `*wake_at` forward to when one will be. */
struct device_state *schedule_choose(const struct bus *bus, int64_t now, int64_t *wake_at);
