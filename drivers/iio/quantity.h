/* SPDX-License-Identifier: MIT */
/*
 * Finds the attributes that together give an IIO channel's value, and computes it from them.
 *
 * They are found by the kernel's rules for their names, since libiio 0.24 groups them wrongly. It
 * hands in_temp_raw to temp_ambient, which hides the thermocouple of a MAX31856, and it may give a
 * differential channel the scale of the single-ended ones.
 */
#pragma once

#include "drivers/iio/converter.h"

/*
 * Names of attributes. Those that it lacks are empty, as both are if the kernel does the scaling.
 */
struct quantity {
    char value[SYSFS_TEXT_SIZE], offset[SYSFS_TEXT_SIZE], scale[SYSFS_TEXT_SIZE];
    bool is_processed;
};

/* The value is (count + offset) * scale. */
struct calibration {
    double offset, scale;
};

/* `channel` is as the user writes it: "voltage0". */
enum outcome quantity_find(struct quantity *quantity, const struct converter *converter,
                           const char *channel, struct device_request *request);

/* Finds the channel's own attribute with that ending, or one that it shares. */
bool quantity_find_attribute(char attribute[SYSFS_TEXT_SIZE], const struct converter *converter,
                             const char *channel, bool is_output, const char *ending);

/* Read it for each value, since anybody may change a converter's gain. */
enum outcome quantity_calibration(const struct quantity *quantity,
                                  const struct converter *converter,
                                  struct calibration *calibration, struct device_request *request);

struct measurement {
    struct calibration calibration;
    double count, value;
};

enum outcome quantity_measure(const struct quantity *quantity, const struct converter *converter,
                              struct measurement *measurement, struct device_request *request);

/* The unit of its value, or "" if that is not known. */
const char *quantity_unit(const struct quantity *quantity, const char *channel);
