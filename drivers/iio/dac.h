/* SPDX-License-Identifier: MIT */
/* An output: it turns values into counts that the converter can take. */
#pragma once

#include "drivers/iio/quantity.h"

struct count_range {
    double lowest, highest;
};

/* The kernel parses a count into an int. */
#define ANY_COUNT ((struct count_range){INT_MIN, INT_MAX})

struct dac {
    int lock_fd;
    struct count_range available; /* as far as the kernel tells */
    long long held;               /* the count that it has, or 0 if that is unknown */
};

/* Fails if something else drives it: another daemon, or another entry for the same converter. */
enum outcome dac_claim(struct dac *dac, const struct converter *converter,
                       const struct quantity *quantity, const char *channel,
                       struct device_request *request);
void dac_release(struct dac *dac);

/* Sends the request's value. `allowed` is the user's limit. */
enum outcome dac_write(struct dac *dac, const struct converter *converter,
                       const struct quantity *quantity, struct count_range allowed,
                       struct device_request *request);
