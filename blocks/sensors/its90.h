/* SPDX-License-Identifier: MIT */
/* The thermocouples' reference functions: mV against a junction at 0 °C. */
#pragma once

#include "blocks/sensors/characteristic.h"

enum its90_type {
    ITS90_B,
    ITS90_E,
    ITS90_J,
    ITS90_K,
    ITS90_N,
    ITS90_R,
    ITS90_S,
    ITS90_T
};

struct characteristic its90_characteristic(enum its90_type type);
