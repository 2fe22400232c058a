/* SPDX-License-Identifier: MIT */
/* Finds the valid name that a misspelt one was probably meant to be. */
#pragma once

#include "base/errors.h"

#define SPELLING_LIST_SIZE 200

/* Set `word` and zero the rest; offer every valid name; then ask for the hint. */
struct spelling {
    const char *word;
    const char *nearest; /* NULL while nothing is close */
    size_t distance;
    char offered[SPELLING_LIST_SIZE];
    bool too_many_to_list;
};

void spelling_offer(struct spelling *spelling, const char *candidate);

/* `candidates` ends with NULL. */
void spelling_offer_all(struct spelling *spelling, const char *const *candidates);

/*
 * Hints at the nearest name, else lists the few that there are, else says `otherwise` (or nothing).
 */
void spelling_hint(const struct spelling *spelling, struct errors *errors, const char *otherwise);
