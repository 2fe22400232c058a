/* SPDX-License-Identifier: MIT */
/* One request on a bus, from choosing its channels to taking note of its outcome. */
#pragma once

#include "drivers/field/bus_state.h"

/* Where the request for a wanted channel starts, so that inputs are always merged the same way. */
struct channel *request_find_start(struct bus *bus, const struct device_state *state,
                                   struct channel *channel);

/*
 * For the bus's thread, with the lock held, which it lets go of meanwhile. The request takes in
 * `first` if that is still wanted, and those after it that fit. Returns false if the device could
 * not be reached, or gave no answer.
 */
bool request_carry_out(struct bus *bus, struct device_state *state, struct channel *first);
