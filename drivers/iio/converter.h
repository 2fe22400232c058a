/* SPDX-License-Identifier: MIT */
/* A converter is one of the kernel's IIO devices: a folder of attributes, reached by libiio. */
#pragma once

#include "drivers/api/driver.h"

#include <limits.h>

#define ATTRIBUTE_SIZE 128

struct converter {
    struct iio_context *context;
    const struct iio_device *device;
    char folder[64];
    int folder_fd; /* tells this device from a later one with its number */
    char name[NAME_SIZE], label[NAME_SIZE];
    char bus_path[PATH_MAX]; /* its parent, below /sys/devices */
};

/* Which converter is meant. Each text that is not empty must fit. */
struct selector {
    char name[NAME_SIZE], label[NAME_SIZE], bus_path[DEVICE_TEXT_SIZE];
};

/* Each converter lasts until `visit` returns. Returns 0 or a negative errno. */
int converters_visit(void (*visit)(const struct converter *converter, void *context),
                     void *context);

/* Fails unless exactly one fits. */
enum outcome converter_open(struct converter *converter, const struct selector *selector,
                            struct device_request *request);
void converter_close(struct converter *converter);
bool converter_is_gone(const struct converter *converter);

bool converter_has(const struct converter *converter, const char *attribute);

/* These return 0 or a negative errno. What is not one finite number gives -EBADMSG. */
int converter_read_text(const struct converter *converter, const char *attribute, char *text,
                        size_t size);
int converter_read(const struct converter *converter, const char *attribute, double *number);
int converter_write(const struct converter *converter, const char *attribute, long long number);

/* Puts such an errno into words, and decides whether it is the attribute's or the whole chip's. */
enum outcome converter_fail(struct device_request *request, const char *attribute, int failure);
