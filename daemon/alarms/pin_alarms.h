/* SPDX-License-Identifier: MIT */
/* The alarms that blocks' own outputs raise: outage:BLOCK, and an interlock's bypass:CONDITION. */
#pragma once

#include "daemon/alarms/alarms.h"

/* Set the first member, and zero the rest. */
struct pin_alarms {
    struct alarms *alarms;
    struct pin_monitor *monitors, *next_monitors; /* for each task */
};

struct service pin_alarms_service(struct pin_alarms *pins);
