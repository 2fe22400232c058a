/* SPDX-License-Identifier: MIT */
/* The curved membership functions, as fuzzylite and jFuzzyLogic spell them. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define FUZZY_MAX_PARAMETERS 4
#define FUZZY_LANDMARKS 4

struct fuzzy_shape {
    double (*grade)(const double *parameters, double x);

    /*
     * Gives the places, in any order, where the curve begins, ends and turns. Returns NULL, or what
     * is wrong with the parameters.
     */
    const char *(*mark)(const double *parameters, double *places);
};

/* A table ends with a zeroed row. */
struct fuzzy_curve_name {
    const char *name;
    const char *parameters; /* as they are written, parted by commas */
    const struct fuzzy_shape *shape;
    size_t order[FUZZY_MAX_PARAMETERS]; /* which of them gives each of the shape's */
    bool takes_height;                  /* fuzzylite's do, as one more parameter */
};

extern const struct fuzzy_curve_name fuzzy_curve_names[];

struct fuzzy_curve {
    const struct fuzzy_shape *shape;
    double parameters[FUZZY_MAX_PARAMETERS], height;
};

static inline double fuzzy_curve_grade(const struct fuzzy_curve *curve, double x)
{
    return curve->height * curve->shape->grade(curve->parameters, x);
}
