/* SPDX-License-Identifier: MIT */
/* The alarms of devices, and the suppression of those that a dead device sets off. */
#pragma once

#include "daemon/alarms/alarms.h"

/* Set the first member, and zero the rest. */
struct device_alarms {
    struct alarms *alarms;
    struct watched_device *devices, *next_devices; /* for each of the field's */
    struct pool pool;
    const void **sources; /* for each block, the ailing device that feeds it; NULL if outdated */
};

struct service device_alarms_service(struct device_alarms *devices);

/* Acknowledges the alarms that this one stands for, if it is a device's. */
void device_alarms_acknowledge_points(struct alarms *alarms, const struct listed_alarm *alarm,
                                      const char *user);
