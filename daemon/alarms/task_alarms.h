/* SPDX-License-Identifier: MIT */
/* The alarms of tasks: overruns and forces. */
#pragma once

#include "daemon/alarms/alarms.h"

struct service task_alarms_service(struct alarms *alarms);
