/* SPDX-License-Identifier: MIT */
/* Reads a 1-Wire thermometer such as the DS18B20, and tells a failed conversion from a value. */
#pragma once

#include "drivers/sysfs/device.h"

bool one_wire_is_thermometer(const struct sysfs_device *device);

/*
 * Gives thousandths of a °C. If the sensor answers but has not measured, that is NaN and `*fault`
 * says why.
 */
enum outcome one_wire_measure(const struct sysfs_device *device, double *value, const char **fault,
                              struct device_request *request);
