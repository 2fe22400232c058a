/* SPDX-License-Identifier: MIT */
/* The ways in which a device can behave. A new one needs only a row in behaviours.c. */
#pragma once

#include "drivers/api/driver.h"

/* Both functions run on a bus's thread, and spend virtual time as the device would. */
struct behaviour {
    const char *name;
    enum outcome (*open)(struct device_request *request);
    enum outcome (*exchange)(struct device_request *request);
};

#define BEHAVIOUR_WELL 0

extern const struct behaviour behaviours[];
extern const int behaviour_count;
