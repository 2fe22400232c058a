/* SPDX-License-Identifier: MIT */
/* Evaluates a tabulated system. Nothing here allocates. */
#pragma once

#include "blocks/fuzzy/system.h"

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

/* What an output's value follows from. */
struct fuzzy_facts {
    const struct fuzzy_truths *truths;
    const double *inputs;
    const double *outputs; /* those before it; NaN for one that has no value */
    uint32_t null_rule;    /* 0, or the term, counted from 1, that it has concluded */
};

static inline double fuzzy_hedged_strength(const struct fuzzy_conclusion *conclusion,
                                           double strength)
{
    for (size_t i = 0; i < conclusion->hedges.count; i++)
        strength = fuzzy_apply_hedge(conclusion->hedges.items[i], strength);
    return strength;
}

void fuzzy_infer(const struct fuzzy_system *system, const double *inputs,
                 const struct fuzzy_truths *truths);

/* Concludes the output's term of that number as far as no rule for the output applies. */
void fuzzy_apply_null_rule(const struct fuzzy_variable *output, size_t term,
                           const struct fuzzy_truths *truths);

/* For showing a term that is no output's singleton. A vertical edge has its top's grade. */
double fuzzy_term_grade(const struct fuzzy_term *term, double x);
