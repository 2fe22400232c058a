/* SPDX-License-Identifier: MIT */
/* A fuzzy system as SVG: its membership functions, and each output's curve or surface. */
#pragma once

#include "ctl/fuzzy/characteristic.h"

/* The characteristic must be computed, unless it has no axis. */
const char *picture_draw(const struct characteristic *characteristic, const char *title);
