/* SPDX-License-Identifier: MIT */
/* Raises an alarm for each device that is down, or does not serve all of its points. */
#include "daemon/alarms/device_alarms.h"

static void check(void *context)
{
    struct alarms *alarms = context;
    struct field *field = alarms->runtime->application->field;

    for (size_t i = 0; field && i < field_device_count(field); i++) {
        struct device_status device;

        field_device_status(field, i, &device);
        if (device.online && *device.unserved)
            alarms_refresh(alarms, "points", device.name, ALARM_HIGH,
                           "device %.63s answers, but not for %s", device.name, device.unserved);
        if (!device.online && device.tried)
            alarms_refresh(alarms, "device", device.name, ALARM_HIGH, "device %.63s is down: %s",
                           device.name, device.last_error);
    }
}

struct service device_alarms_service(struct alarms *alarms)
{
    return (struct service){alarms, .check = check};
}
