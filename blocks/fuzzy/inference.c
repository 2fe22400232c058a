/* SPDX-License-Identifier: MIT */
/* Evaluates a tabulated system. */
#include "blocks/fuzzy/inference.h"

#include "blocks/arithmetic.h"

#include <string.h>

struct inference {
    const double *inputs;
    struct fuzzy_truths truths;
    double faintest;
};

static inline double within_reach(double x)
{
    return clamp(x, -2 * FUZZY_LARGEST, 2 * FUZZY_LARGEST);
}

/* Sets the grades that are not 0, and returns the strip that holds them. */
static const struct fuzzy_strip *fuzzify(const struct fuzzy_variable *input, double value,
                                         double *grades)
{
    const struct fuzzy_strip *strip = input->strips.items;
    double x = within_reach(value);

    for (size_t count = input->strips.count; count > 1; count -= count / 2)
        strip += strip[count / 2].x <= x ? count / 2 : 0;

    double along = (x - strip->x) / strip->width;

    ARRAY_FOR_EACH (line, strip->lines)
        grades[line->term] =
            x == strip->x ? line->on_edge : line->left + along * (line->right - line->left);
    return strip;
}

static double join(const struct fuzzy_condition *condition, const enum fuzzy_operator *operators,
                   const double *grades);

static inline double truth_of(const struct fuzzy_condition *condition,
                              const enum fuzzy_operator *operators, const double *grades)
{
    double truth = condition->key < 0 ? 1 : grades[condition->key];

    if (!condition->term && truth > 0)
        truth = join(condition, operators, grades);
    return condition->negated ? 1 - truth : truth;
}

static double join(const struct fuzzy_condition *condition, const enum fuzzy_operator *operators,
                   const double *grades)
{
    if (UNLIKELY(condition->connective > FUZZY_OR))
        return condition->connective == FUZZY_ANY
                   ? 1
                   : fuzzy_apply_hedge(condition->hedge,
                                       truth_of(condition->operands.items, operators, grades));

    const struct fuzzy_condition *operand = condition->operands.items,
                                 *end = operand + condition->operands.count;
    enum fuzzy_operator how = operators[condition->connective];
    double decisive = condition->connective == FUZZY_AND ? 0 : 1;
    double truth = truth_of(operand, operators, grades);

    while (++operand < end && truth != decisive)
        truth = fuzzy_combine(how, truth, truth_of(operand, operators, grades));
    return truth;
}

static void conclude(const struct fuzzy_variable *output, double *grade, double strength)
{
    *grade = fuzzy_combine(output->accumulation, *grade, strength);
}

static inline void fire(const struct inference *inference, const struct fuzzy_rule *rule,
                        double truth)
{
    const struct fuzzy_truths *truths = &inference->truths;
    double weighted =
        truth * (rule->weight_input ? inference->inputs[rule->weight_input->index] : rule->weight);
    double strength = weighted > inference->faintest ? weighted : 0;

    truths->strengths[rule->index] = larger(truths->strengths[rule->index], strength);
    ARRAY_FOR_EACH (conclusion, rule->conclusions) {
        double *coverage = &truths->coverage[conclusion->output->index];

        *coverage = larger(*coverage, truth);
        conclude(conclusion->output, &truths->grades[conclusion->term->index],
                 fuzzy_hedged_strength(conclusion, strength));
    }
}

static inline void try_clause(const struct inference *inference, struct fuzzy_clause clause)
{
    const struct fuzzy_rule *rule = clause.rule;

    /* A whole rule may have been reached through another term already. */
    if (clause.condition == &rule->condition && inference->truths.strengths[rule->index] > 0)
        return;

    double truth = truth_of(clause.condition, rule->operators, inference->truths.grades);

    if (truth > inference->faintest)
        fire(inference, rule, truth);
}

static inline void try_clauses_of(const struct inference *inference, const struct fuzzy_term *term)
{
    ARRAY_FOR_EACH (clause, term->clauses)
        try_clause(inference, *clause);
}

void fuzzy_infer(const struct fuzzy_system *system, const double *inputs,
                 const struct fuzzy_truths *truths)
{
    const struct fuzzy_strip *strips[FUZZY_MAX_VARIABLES];
    struct inference inference = {inputs, *truths, system->faintest};
    size_t count = system->inputs.count;

    memset(truths->grades, 0, fuzzy_truth_count(system) * sizeof(double));
    for (size_t i = 0; i < count; i++)
        strips[i] = fuzzify(system->inputs.items[i], inputs[i], truths->grades);
    ARRAY_FOR_EACH (term, system->curves)
        truths->grades[(*term)->index] =
            fuzzy_curve_grade((*term)->curve, within_reach(inputs[(*term)->variable->index]));
    for (size_t i = 0; i < count; i++)
        ARRAY_FOR_EACH (line, strips[i]->lines)
            if (truths->grades[line->term] > 0)
                try_clauses_of(&inference, system->terms.items[line->term]);
    ARRAY_FOR_EACH (term, system->curves)
        if (truths->grades[(*term)->index] > 0)
            try_clauses_of(&inference, *term);
    ARRAY_FOR_EACH (clause, system->unconditional)
        try_clause(&inference, *clause);
}

void fuzzy_apply_null_rule(const struct fuzzy_variable *output, size_t term,
                           const struct fuzzy_truths *truths)
{
    conclude(output, &truths->grades[output->terms.items[term]->index],
             1 - truths->coverage[output->index]);
}

double fuzzy_term_grade(const struct fuzzy_term *term, double x)
{
    const struct fuzzy_point *first = term->points.items, *last = first + term->points.count - 1;
    double grade = x < first->x ? first->grade : x > last->x ? last->grade : 0;

    if (term->curve)
        return fuzzy_curve_grade(term->curve, x);
    for (const struct fuzzy_point *point = first; point <= last; point++) {
        if (point->x == x)
            grade = larger(grade, point->grade);
        else if (point > first && point[-1].x < x && x < point->x)
            grade = rescale(x, (double[]){point[-1].x, point->x},
                            (double[]){point[-1].grade, point->grade});
    }
    return grade;
}
