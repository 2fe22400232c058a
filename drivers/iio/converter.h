/* SPDX-License-Identifier: MIT */
/* Opens one of the kernel's IIO devices, and reads and writes its attributes through libiio. */
#pragma once

#include "drivers/sysfs/connection.h"

extern const struct sysfs_class converter_class;

/* The driver's state. */
struct converter {
    struct sysfs_connection sysfs;
    struct iio_context *context;
    const struct iio_device *device;
};

/* Members of struct driver. */
enum outcome converter_open(void *state, struct device_request *request);
void converter_close(void *state);

/* Each int is 0 or a negative errno, as in drivers/sysfs/attribute.h. */

/* Finds libiio's handle for a device that is open in sysfs. */
int converter_attach(struct converter *converter);
void converter_detach(struct converter *converter);

int converter_read_text(const struct converter *converter, const char *attribute, char *text,
                        size_t size);
int converter_read(const struct converter *converter, const char *attribute, double *number);
int converter_write(const struct converter *converter, const char *attribute, long long number);
