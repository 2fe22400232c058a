/* SPDX-License-Identifier: MIT */
/* The checks that need all the points of a connection. */
#pragma once

#include "drivers/field/bus_config.h"

/* Lists its outputs and reports those that collide. Warns if the connection is too slow. */
void bus_config_check(struct bus_config *bus_config, struct errors *errors);
