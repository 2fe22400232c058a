/* SPDX-License-Identifier: MIT */
/* Reads the Fuzzy Control Language of IEC 61131-7. docs/fuzzy.md says how much of it. */
#pragma once

#include "base/errors.h"
#include "blocks/fuzzy/system.h"

/* Users write plant.fcl#heater. A key of its own could be the name of an input. */
struct fcl_address {
    const char *file;
    const char *function_block; /* or NULL */
};

struct fcl_address fcl_address(struct pool *pool, const char *text);

/*
 * Returns a tabulated system in `pool`, or NULL after an error. `path` only names the text.
 * `function_block` may be NULL if the text has only one.
 */
const struct fuzzy_system *fcl_read(struct pool *pool, const char *path, const char *text,
                                    const char *function_block, struct errors *errors);
