/* SPDX-License-Identifier: MIT */
/* Evaluates a tabulated system. Nothing here allocates. */
#pragma once

#include "blocks/fuzzy/system.h"

/* Unlike fmin() and fmax(), which must look for NaN, these are one instruction. */
static inline double smaller(double a, double b)
{
    return a < b ? a : b;
}

static inline double larger(double a, double b)
{
    return a > b ? a : b;
}

/* What the rules make of the inputs. The three arrays follow each other in memory. */
struct fuzzy_truths {
    double *grades;    /* for each term */
    double *strengths; /* for each rule, with its weight */
    double *coverage;  /* for each output: the truest condition of its rules */
};

static inline size_t fuzzy_truth_count(const struct fuzzy_system *system)
{
    return system->terms.count + system->rules.count + system->outputs.count;
}

static inline struct fuzzy_truths fuzzy_truths_at(const struct fuzzy_system *system, double *first)
{
    double *strengths = first + system->terms.count;

    return (struct fuzzy_truths){first, strengths, strengths + system->rules.count};
}

void fuzzy_infer(const struct fuzzy_system *system, const double *inputs,
                 const struct fuzzy_truths *truths);

/* Concludes the output's term of that number as far as no rule for the output applies. */
void fuzzy_apply_null_rule(const struct fuzzy_variable *output, size_t term,
                           const struct fuzzy_truths *truths);

/* These give NaN if there is no area, as when no rule fires. */
double fuzzy_term_centroid(const struct fuzzy_term *term);
double fuzzy_centroid(const struct fuzzy_variable *output, const double *grades);
