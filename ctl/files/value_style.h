/* SPDX-License-Identifier: MIT */
/* Writes a value for a file, exactly, and in the style of the one that it replaces. */
#pragma once

#include "base/pool.h"
#include "blocks/pin.h"

/* `old` is as the file has it, with its quotes; or NULL for a new key. The result is ASCII. */
const char *value_in_style(struct pool *pool, const struct pin *pin, double value, const char *old);
