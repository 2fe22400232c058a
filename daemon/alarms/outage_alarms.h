/* SPDX-License-Identifier: MIT */
/* The alarm outage:BLOCK, of a profile or a sequence that an outage has cut off. */
#pragma once

#include "daemon/alarms/alarms.h"

/* Set the first member, and zero the rest. */
struct outage_alarms {
    struct alarms *alarms;
    struct outage_monitor *monitors, *next_monitors; /* for each task */
};

struct service outage_alarms_service(struct outage_alarms *outages);
