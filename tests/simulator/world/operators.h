/* SPDX-License-Identifier: MIT */
/* Two operators: one reloads, and the other does all the rest. Each waits for its last answer. */
#pragma once

#include "tests/simulator/world/world.h"

/* Does nothing if the daemon is not there, the operator is busy, or the event has no object. */
void operators_act(const struct event *event);
