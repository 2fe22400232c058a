/* SPDX-License-Identifier: MIT */
/*
 * A pass over a configuration's text before libconfig sees it.
 *
 * libconfig silently misreads some texts (large integers, a leading zero, an unclosed comment),
 * refuses some ordinary ones (mixed arrays, a trailing comma), differs between versions, may exit
 * on an include, and says no more than "syntax error". So it is handed only the plainest form of
 * its own syntax.
 */
#pragma once

#include "base/errors.h"
#include "base/text.h"

struct include {
    const char *path;
    struct place place;
};

struct configuration_text {
    struct text plain;
    ARRAY(struct place) lines;      /* where each line of `plain` came from */
    ARRAY(struct include) includes; /* those outside any group, to be merged as files */
};

/* Bounds the work of one configuration, whatever its includes do. Starts zeroed. */
struct include_budget {
    int include_depth;
    size_t includes, bytes;
};

bool configuration_text_prepare(struct configuration_text *result, struct pool *pool,
                                const char *path, const char *text, struct include_budget *budget,
                                struct errors *errors);

/* Reads an included file and counts it. The caller lowers include_depth when it is done with it. */
const char *configuration_text_include(struct pool *pool, const struct include *include,
                                       struct include_budget *budget, struct errors *errors);
