/* SPDX-License-Identifier: MIT */
/* Finds one sensor of a hardware monitor, by its channel or its label, and measures with it. */
#pragma once

#include "drivers/sysfs/device.h"

struct hwmon_sensor {
    char channel[DEVICE_NAME_SIZE]; /* "temp1" */
    char label[DEVICE_NAME_SIZE];
    char value[SYSFS_TEXT_SIZE]; /* the attribute's name */
    const char *unit;
    double counts_per_unit;
};

void hwmon_visit_sensors(const struct sysfs_device *device,
                         void (*visit)(const struct hwmon_sensor *sensor, void *context),
                         void *context);

/* Fails unless `wanted` is a channel, or the label of exactly one. */
enum outcome hwmon_find_sensor(const struct sysfs_device *device, const char *wanted,
                               struct hwmon_sensor *sensor, struct device_request *request);

struct hwmon_measurement {
    double value;      /* in the sensor's unit; NaN with a fault */
    const char *fault; /* why a chip that answers has no value, or NULL */
};

enum outcome hwmon_measure(const struct sysfs_device *device, const struct hwmon_sensor *sensor,
                           struct hwmon_measurement *measurement, struct device_request *request);
