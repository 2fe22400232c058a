/* SPDX-License-Identifier: MIT */
/* Finds a manual's function by the name or the number that a user remembers. */
#pragma once

#include "blocks/block.h"

/* Such as "FC 105". NULL if the function has none, or is named by it. */
const char *origin_number(const struct block_origin *origin);

/*
 * Ignores letter case, blanks and the difference between - and _. TwinCAT's prefix may be left out,
 * and a CPU's built-in SFB 41 to 43 stand for the library's FB of those numbers.
 */
bool origin_matches(const struct block_origin *origin, const char *typed);
