/* SPDX-License-Identifier: MIT */
/* Chooses a device by its name, label or place on its bus, which stay the same at each boot. */
#pragma once

#include "drivers/sysfs/device.h"

/* Does a driver's `read_device`. */
bool sysfs_read_selector(const struct sysfs_class *class, struct device *device, struct node *keys,
                         struct errors *errors);

/* Opens the request's device. Fails unless exactly one fits. */
enum outcome sysfs_select(const struct sysfs_class *class, struct sysfs_device *found,
                          struct device_request *request);
