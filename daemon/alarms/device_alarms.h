/* SPDX-License-Identifier: MIT */
/* The alarms of devices. */
#pragma once

#include "daemon/alarms/alarms.h"

struct service device_alarms_service(struct alarms *alarms);
