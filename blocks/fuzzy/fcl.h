/* SPDX-License-Identifier: MIT */
/* Reads the Fuzzy Control Language of IEC 61131-7. docs/fuzzy.md says how much of it. */
#pragma once

#include "base/errors.h"
#include "blocks/fuzzy/system.h"

/*
 * Returns a tabulated system in `pool`, or NULL after an error. `path` only names the text.
 * `function_block` may be NULL if the text has only one.
 */
const struct fuzzy_system *fcl_read(struct pool *pool, const char *path, const char *text,
                                    const char *function_block, struct errors *errors);
