/* SPDX-License-Identifier: MIT */
/* A bus takes on a configuration, and parts with it. For the main thread, with the bus's lock. */
#pragma once

#include "drivers/field/bus_state.h"

/* Returns false without memory; it must be detached then too. */
bool attach_config(struct bus *bus, struct bus_config *config);

enum detach_mode {
    DETACH_HOLD,
    DETACH_SAFE_IF_DRIVEN, /* outputs on which no task has reported are left alone */
    DETACH_SAFE,
};

/* Outputs that no other configuration has are drained by the bus's thread, afterwards. */
void attach_undo(struct bus *bus, struct bus_config *config, enum detach_mode mode);
