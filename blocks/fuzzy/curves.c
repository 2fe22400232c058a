/* SPDX-License-Identifier: MIT */
/* The curved membership functions. One that has no end is taken to end where jFuzzyLogic has it. */
#include "blocks/fuzzy/curves.h"

#include <math.h>

#define GAUSSIAN_REACH 4 /* standard deviations */
#define SIGMOID_REACH 9  /* over its slope */
#define BELL_END_GRADE 1e-3

static void mark(double *places, double begin, double left, double right, double end)
{
    places[0] = begin;
    places[1] = left;
    places[2] = right;
    places[3] = end;
}

static const char *check_width(double width)
{
    return width > 0 ? NULL : "a width must be above 0";
}

static double square(double x)
{
    return x * x;
}

/* The mean and the standard deviation of the left side, then of the right. */
static double gaussian(const double *p, double x)
{
    return exp(-(square(fmin(x - p[0], 0) / p[1]) + square(fmax(x - p[2], 0) / p[3])) / 2);
}

static const char *mark_gaussian(const double *p, double *places)
{
    /* Sides that overlap have one peak between their means. */
    double peak = p[0] + (p[2] - p[0]) / (1 + square(p[3] / p[1]));

    mark(places, p[0] - GAUSSIAN_REACH * p[1], fmin(p[0], peak), fmax(p[2], peak),
         p[2] + GAUSSIAN_REACH * p[3]);
    return check_width(fmin(p[1], p[3]));
}

/* Centre, half width and slope. */
static double bell(const double *p, double x)
{
    return 1 / (1 + pow(fabs((x - p[0]) / p[1]), 2 * p[2]));
}

static const char *mark_bell(const double *p, double *places)
{
    double reach = p[1] * pow(1 / BELL_END_GRADE - 1, 1 / (2 * p[2]));

    mark(places, p[0] - reach, p[0], p[0], p[0] + reach);
    return p[2] > 0 ? check_width(p[1]) : "the slope must be above 0";
}

/* Inflection and slope; those that are made of two have a second pair. */
static double sigmoid(const double *p, double x)
{
    return 1 / (1 + exp(-p[1] * (x - p[0])));
}

static double sigmoid_product(const double *p, double x)
{
    return sigmoid(p, x) * sigmoid(p + 2, x);
}

static double sigmoid_distance(const double *p, double x)
{
    return fabs(sigmoid(p, x) - sigmoid(p + 2, x));
}

static double sigmoid_excess(const double *p, double x)
{
    return fmax(sigmoid(p, x) - sigmoid(p + 2, x), 0);
}

static const char *mark_sigmoids(const double *p, double *places)
{
    double first = SIGMOID_REACH / fabs(p[1]), second = SIGMOID_REACH / fabs(p[3]);

    mark(places, fmin(p[0] - first, p[2] - second), p[0], p[2], fmax(p[0] + first, p[2] + second));
    return p[1] == 0 || p[3] == 0 ? "a slope must not be 0" : NULL;
}

/* Two parabolas from p[0] to p[1]. */
static double s_shape(const double *p, double x)
{
    if (x <= p[0] || x >= p[1])
        return x > p[0];

    double along = (x - p[0]) / (p[1] - p[0]);

    return along <= 0.5 ? 2 * square(along) : 1 - 2 * square(1 - along);
}

static double z_shape(const double *p, double x)
{
    return x <= p[0] ? 1 : s_shape((double[]){-p[1], -p[0]}, -x);
}

static double pi_shape(const double *p, double x)
{
    return s_shape(p, x) * z_shape(p + 2, x);
}

static const char *mark_corners(const double *p, double *places)
{
    mark(places, p[0], p[1], p[2], p[3]);
    return p[0] <= p[1] && p[2] <= p[3] ? NULL : "the corners must go from left to right";
}

/* Centre and half width. */
static double half_cosine(const double *p, double x)
{
    return fabs(x - p[0]) < p[1] ? (1 + cos(M_PI * (x - p[0]) / p[1])) / 2 : 0;
}

/* Centre and width. */
static double cosine(const double *p, double x)
{
    return half_cosine((double[]){p[0], p[1] / 2}, x);
}

static double spike(const double *p, double x)
{
    return exp(-10 * fabs(x - p[0]) / p[1]);
}

static const char *mark_around(const double *p, double *places)
{
    mark(places, p[0] - p[1], p[0], p[0], p[0] + p[1]);
    return check_width(p[1]);
}

static const char *mark_cosine(const double *p, double *places)
{
    return mark_around((double[]){p[0], p[1] / 2}, places);
}

/* A hyperbola that is 1/2 at p[0], and 1 from p[1] on. */
static double concave(const double *p, double x)
{
    return 1 / (1 + fmax((p[1] - x) / (p[1] - p[0]), 0));
}

static const char *mark_concave(const double *p, double *places)
{
    mark(places, p[1] + 4 * (p[0] - p[1]), p[0], p[1], p[1]);
    return p[0] == p[1] ? "the inflection and the end must differ" : NULL;
}

#define SHAPE(grade, marks) (&(const struct fuzzy_shape){grade, marks})

const struct fuzzy_curve_name fuzzy_curve_names[] = {
    {"Gaussian", "mean, deviation", SHAPE(gaussian, mark_gaussian), {0, 1, 0, 1}, true},
    {"GAUSS", "mean, deviation", SHAPE(gaussian, mark_gaussian), {0, 1, 0, 1}},
    {"GaussianProduct",
     "mean, deviation, mean, deviation",
     SHAPE(gaussian, mark_gaussian),
     {0, 1, 2, 3},
     true},
    {"GAUSS2", "mean, deviation, mean, deviation", SHAPE(gaussian, mark_gaussian), {0, 1, 2, 3}},
    {"Bell", "centre, half width, slope", SHAPE(bell, mark_bell), {0, 1, 2}, true},
    {"GBELL", "half width, slope, centre", SHAPE(bell, mark_bell), {2, 0, 1}},
    {"Sigmoid", "inflection, slope", SHAPE(sigmoid, mark_sigmoids), {0, 1, 0, 1}, true},
    {"SIGM", "slope, inflection", SHAPE(sigmoid, mark_sigmoids), {1, 0, 1, 0}},
    {"SigmoidProduct",
     "inflection, slope, slope, inflection",
     SHAPE(sigmoid_product, mark_sigmoids),
     {0, 1, 3, 2},
     true},
    {"SigmoidDifference",
     "inflection, slope, slope, inflection",
     SHAPE(sigmoid_distance, mark_sigmoids),
     {0, 1, 3, 2},
     true},
    {"DSIGM",
     "slope, inflection, slope, inflection",
     SHAPE(sigmoid_excess, mark_sigmoids),
     {1, 0, 3, 2}},
    {"SShape", "foot, top", SHAPE(s_shape, mark_corners), {0, 1, 0, 1}, true},
    {"ZShape", "top, foot", SHAPE(z_shape, mark_corners), {0, 1, 0, 1}, true},
    {"PiShape", "foot, top, top, foot", SHAPE(pi_shape, mark_corners), {0, 1, 2, 3}, true},
    {"Cosine", "centre, width", SHAPE(cosine, mark_cosine), {0, 1}, true},
    {"COSINE", "half width, centre", SHAPE(half_cosine, mark_around), {1, 0}},
    {"Spike", "centre, width", SHAPE(spike, mark_around), {0, 1}, true},
    {"Concave", "inflection, end", SHAPE(concave, mark_concave), {0, 1}, true},
    {0},
};
