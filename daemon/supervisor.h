/* SPDX-License-Identifier: MIT */
/* The main thread's regular round: overruns, calendars and alarms. */
#pragma once

#include "daemon/alarms/alarms.h"

/* Set the first two members, and zero the rest. */
struct supervisor {
    struct runtime *runtime;
    struct alarms *alarms;
    struct timer timer;
};

struct service supervisor_service(struct supervisor *supervisor);
