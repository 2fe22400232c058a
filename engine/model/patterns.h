/* SPDX-License-Identifier: MIT */
/*
 * Names that stand for many signals. Within one part of a name, * is any characters and ? is one;
 * [*] is each item of a list, and {1..12} each of those numbers.
 */
#pragma once

#include "engine/model/program.h"

#define MAX_MATCHES 2000

struct signal_match {
    const char *name; /* as one would write it: a block's name alone for its out */
    struct signal signal;
};

/* Set the first three members and zero the rest. */
struct signal_matches {
    const struct program *program;
    struct pool *pool;
    struct errors *errors;
    struct place place; /* for errors */
    bool skips_models;  /* also in a simulation */
    ARRAY(struct signal_match) list;
    size_t expansions; /* what patterns have added, or tried to */
};

bool name_is_pattern(const char *name);

/*
 * Adds the signal of that name, or all that match in the order of the configuration. Returns false
 * after an error, which includes that nothing matches.
 */
bool signals_match(struct signal_matches *matches, const char *name);
