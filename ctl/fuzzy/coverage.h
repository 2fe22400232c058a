/* SPDX-License-Identifier: MIT */
/* Finds the regions of the inputs' ranges in which no rule fires for an output. */
#pragma once

#include "blocks/fuzzy/system.h"

struct input_bounds {
    const struct fuzzy_variable *input;
    double low, high;
    bool includes_low, includes_high;
};

/* Inputs that are not named may have any value. */
struct gap {
    ARRAY(struct input_bounds) bounds;
    double share; /* of the whole space */
};

struct coverage {
    ARRAY(struct gap) gaps; /* they do not overlap; the largest first */
    double share;
    size_t steps;    /* 0 if the borders are exact; else each input was tried in so many steps */
    bool unfinished; /* the search would have taken too long, so there may be more */
};

/* An input that is a rule's weight is taken as 1. */
struct coverage coverage_find(struct pool *pool, const struct fuzzy_system *system,
                              const struct fuzzy_variable *output);
