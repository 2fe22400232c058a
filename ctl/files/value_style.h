/* SPDX-License-Identifier: MIT */
/* Writes a value for a file, exactly, and in the style of the one that it replaces. */
#pragma once

#include "base/pool.h"
#include "blocks/pin.h"

/* `old` is as the file has it, with its quotes; or NULL for a new key. The result is ASCII. */
const char *value_in_style(struct pool *pool, const struct pin *pin, double value, const char *old);

/* The value as the last argument in a text such as "dosing(L, 20s)", which begins at `part`. */
const char *value_within(struct pool *pool, const struct pin *pin, double value, const char *old,
                         const char *part);

/*
 * Makes `old`, which all copies of a block share, give one of them that value: "if(n == 3, 5, 2)".
 */
const char *value_for_copy(struct pool *pool, const struct pin *pin, double value, const char *old,
                           uint32_t copy);
