/* SPDX-License-Identifier: MIT */
/* The life of a bus and of its thread. */
#pragma once

#include "drivers/field/bus_state.h"
#include "drivers/field/liveness.h"

/*
 * Makes one for the device's connection. It is returned locked, and the caller holds one reference.
 * Its thread ends once it has no configuration and nothing left to write. `watch` may be NULL.
 * Returns 0 or a negative errno.
 */
int bus_start(struct bus **started, const struct device *device, struct field_watch *watch);

void bus_release(struct bus *bus);
