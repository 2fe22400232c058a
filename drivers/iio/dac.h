/* SPDX-License-Identifier: MIT */
/* Drives one channel of a DAC: rounds a value to a count that it can take, and powers it up. */
#pragma once

#include "drivers/iio/quantity.h"

struct count_range {
    double lowest, highest;
};

/* The kernel parses a count into an int. */
#define ANY_COUNT ((struct count_range){INT_MIN, INT_MAX})

#define DAC_SWITCH_COUNT 2

struct dac {
    struct count_range available; /* as far as the kernel tells */
    long long held;               /* the count that it has, or 0 if that is unknown */
    /* The attributes that can disconnect it. Those that it lacks are empty. */
    char switches[DAC_SWITCH_COUNT][SYSFS_TEXT_SIZE];
};

void dac_init(struct dac *dac, const struct converter *converter, const struct quantity *quantity,
              const char *channel);

/* Sends the request's value. `allowed` is the user's limit. */
enum outcome dac_write(struct dac *dac, const struct converter *converter,
                       const struct quantity *quantity, struct count_range allowed,
                       struct device_request *request);
