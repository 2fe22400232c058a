/* SPDX-License-Identifier: MIT */
/* What the outcome of a request means for a device and its channels. Both need the bus's lock. */
#pragma once

#include "drivers/field/bus_state.h"

/* For the request that is under way on the bus, which the driver was handed at `began`. */
void settle_request(struct bus *bus, struct device_state *state,
                    const struct device_request *request, enum outcome outcome, int64_t began);

/* The connection could not be opened. */
void settle_unreachable(struct bus *bus, struct device_state *state,
                        const struct device_request *request, int64_t now);
