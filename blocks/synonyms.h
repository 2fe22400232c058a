/* SPDX-License-Identifier: MIT */
/* What engineers and other control systems call the block types and functions. */
#pragma once

#include "base/pool.h"

#include <stdbool.h>

/* These only help to find a type. A configuration cannot use them, so they may change. */
struct synonym {
    const char *name;  /* a type, or a function with "()" behind it */
    const char *words; /* parted by ", " */
    const char *how;   /* what is not obvious about using it so, or NULL */
};

/* Ends with a zeroed row. A name may have several rows, and a word too. */
extern const struct synonym synonyms[];

/* Ignores letter case, blanks and punctuation. `known` ends at its first comma. */
bool synonym_reads_alike(const char *known, const char *typed);

bool synonym_matches(const struct synonym *synonym, const char *typed);

/* Such as "'tof', 'ton' or 'tp'". NULL if the word is no synonym. */
const char *synonyms_meant(struct pool *pool, const char *typed);
