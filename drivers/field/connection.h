/* SPDX-License-Identifier: MIT */
/* A bus's connection. These are for its thread, with the lock held, and may let go of the lock. */
#pragma once

#include "drivers/field/bus_state.h"

/* Around whatever may block. It is meant to be over by `until`. */
void connection_unlock(struct bus *bus, int64_t until);
void connection_relock(struct bus *bus);

/* Opens it as the device needs it, if it is not. If that fails, all devices are told. */
bool connection_ensure(struct bus *bus, const struct device *device);

/* Closes it if the other end has gone. */
void connection_check(struct bus *bus);

void connection_close(struct bus *bus);

/* After each request, and after it has been settled. */
void connection_note(struct bus *bus, const struct device_request *request, enum outcome outcome,
                     bool has_reply);
