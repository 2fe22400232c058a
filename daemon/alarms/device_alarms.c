/* SPDX-License-Identifier: MIT */
/* Raises an alarm for each device that is down, or does not serve all of its points in time and in
 * full. */
#include "daemon/alarms/device_alarms.h"

static void check(void *context)
{
    struct alarms *alarms = context;
    struct field *field = alarms->runtime->application->field;

    for (size_t i = 0; field && i < field_device_count(field); i++) {
        struct device_status device;

        field_device_status(field, i, &device);
        if (device.online && *device.rejected)
            alarms_refresh(alarms, "points", device.name, ALARM_HIGH,
                           "device %.63s answers, but not for %s", device.name, device.rejected);
        if (device.online && *device.late)
            alarms_refresh(alarms, "stale", device.name, ALARM_HIGH, "device %.63s answers, but %s",
                           device.name, device.late);
        if (*device.limited)
            alarms_refresh(alarms, "limited", device.name, ALARM_MEDIUM,
                           "device %.63s cannot hold the value of %s, and has its limit instead",
                           device.name, device.limited);
        if (!device.online && device.tried)
            alarms_refresh(alarms, "device", device.name, ALARM_HIGH, "device %.63s is down: %s",
                           device.name, device.last_error);
    }
}

struct service device_alarms_service(struct alarms *alarms)
{
    return (struct service){alarms, .check = check};
}
