/* SPDX-License-Identifier: MIT */
/* Finds block types and functions for words that are the name of none. */
#pragma once

#include "ctl/reference/reference.h"
#include "engine/expression/functions.h"

struct search_hit {
    const struct block_type *type; /* either this or the function is NULL */
    const struct function *function;
    const char *name; /* a function's has "()" behind it */
    const char *summary;
    const char *how; /* from the synonym that was typed, or NULL */
};

struct search_hits {
    struct search_hit *items;
    size_t count, capacity;
};

/*
 * First come those of which the phrase is a synonym, then those with its words in their name,
 * family, summary or synonyms. Only if there are none do the pins and the long descriptions count.
 * Whole words must match, so a name that is merely spelt alike is no hit.
 */
struct search_hits search_reference(const struct reference *reference, const char *phrase);

/* For a phrase with no hit: names what it may be a misspelling of. */
void search_hint(const struct reference *reference, const char *phrase, struct errors *errors);
