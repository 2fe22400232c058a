/* SPDX-License-Identifier: MIT */
/* Passes on what happens to alarms and devices, as events of the Server object. */
#pragma once

#include "opcua/space/space.h"

/* A monitored item for events has been made, or removed. */
void events_count_monitor(struct space *space, bool is_removed);

/* For each turn of the main loop. */
void events_pass_on(struct space *space, UA_Server *server);
