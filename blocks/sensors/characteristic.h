/* SPDX-License-Identifier: MIT */
/* A sensor's signal as a function of temperature, and the way back. */
#pragma once

#include "blocks/block.h"

struct characteristic {
    double (*signal)(const void *sensor, double celsius);
    const void *sensor;
    double lowest, rises_from, highest; /* °C */
    double slack; /* a signal this far beyond an end still counts as that end */
};

/* Both give NaN outside the sensor's range. */
double characteristic_signal(const struct characteristic *curve, double celsius);
double characteristic_temperature(const struct characteristic *curve, double signal);

/* Sets `*out`, or leaves it and makes it bad if the value is NaN. */
void characteristic_put(double *out, double value, struct block_tick *tick);
