/* SPDX-License-Identifier: MIT */
/* The outline of an output's activated terms, as a row of trapezoids from left to right. */
#pragma once

#include "blocks/fuzzy/inference.h"

#include <math.h>

struct fuzzy_heights {
    double left, right;
};

/* Where the outline is 0, pieces may be left out. */
typedef void fuzzy_visitor(void *context, double x, double width, struct fuzzy_heights top);

/* Twice the area, and six times its moment about 0. */
struct fuzzy_mass {
    double area, moment;
};

static inline double fuzzy_height_at(struct fuzzy_heights line, double along)
{
    return line.left + along * (line.right - line.left);
}

/* A visitor whose context is a struct fuzzy_mass. */
static inline void fuzzy_add_mass(void *context, double x, double width, struct fuzzy_heights top)
{
    struct fuzzy_mass *mass = context;
    double area = width * (top.left + top.right);

    mass->area += area;
    mass->moment += 3 * x * area + width * width * (top.left + 2 * top.right);
}

static inline double fuzzy_centre_of(struct fuzzy_mass mass)
{
    return mass.area > 0 ? mass.moment / (3 * mass.area) : NAN;
}

/* In outline.c, and exact: for an output whose outline is straight. */
void fuzzy_outline_visit(const struct fuzzy_variable *output, const double *grades,
                         fuzzy_visitor *visit, void *context);

/* These give NaN if there is no area. */
double fuzzy_outline_centroid(const struct fuzzy_variable *output, const double *grades);
double fuzzy_term_centroid(const struct fuzzy_term *term);

/* In blend.c: for any operators. */
void fuzzy_blend_visit(const struct fuzzy_variable *output, const struct fuzzy_facts *facts,
                       fuzzy_visitor *visit, void *context);
