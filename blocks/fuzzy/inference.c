/* SPDX-License-Identifier: MIT */
/* Evaluates a tabulated system. */
#include "blocks/fuzzy/inference.h"

#include "blocks/arithmetic.h"

#include <string.h>

struct inference {
    const double *inputs;
    struct fuzzy_truths truths;
};

static inline double combine(enum fuzzy_operator how, double a, double b)
{
    if (how == FUZZY_MIN)
        return smaller(a, b);
    if (how == FUZZY_MAX)
        return larger(a, b);
    if (how == FUZZY_PRODUCT)
        return a * b;
    if (how == FUZZY_BOUNDED_DIFFERENCE)
        return larger(a + b - 1, 0);
    if (how == FUZZY_SUM)
        return a + b;
    /* In this form a 1 gives exactly 1, so that its negation fires no rule. */
    if (how == FUZZY_ALGEBRAIC_SUM)
        return larger(a, b) + smaller(a, b) * (1 - larger(a, b));
    return smaller(a + b, 1);
}

/* Sets the grades that are not 0, and returns the strip that holds them. */
static const struct fuzzy_strip *fuzzify(const struct fuzzy_variable *input, double value,
                                         double *grades)
{
    const struct fuzzy_strip *strip = input->strips.items;
    double x = clamp(value, -2 * FUZZY_LARGEST, 2 * FUZZY_LARGEST);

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
    const struct fuzzy_condition *operand = condition->operands.items,
                                 *end = operand + condition->operands.count;
    enum fuzzy_operator how = operators[condition->connective];
    double decisive = condition->connective == FUZZY_AND ? 0 : 1;
    double truth = truth_of(operand, operators, grades);

    while (++operand < end && truth != decisive)
        truth = combine(how, truth, truth_of(operand, operators, grades));
    return truth;
}

static void conclude(const struct fuzzy_variable *output, double *grade, double strength)
{
    *grade = combine(output->accumulation, *grade, strength);
}

static void try_rule(const struct inference *inference, const struct fuzzy_rule *rule)
{
    const struct fuzzy_truths *truths = &inference->truths;
    double *strength = &truths->strengths[rule->index];

    /* It has been reached through another term already. */
    if (*strength > 0)
        return;

    double truth = truth_of(&rule->condition, rule->operators, truths->grades);

    if (truth <= 0)
        return;
    *strength =
        truth * (rule->weight_input ? inference->inputs[rule->weight_input->index] : rule->weight);
    ARRAY_FOR_EACH (conclusion, rule->conclusions) {
        double *coverage = &truths->coverage[conclusion->output->index];

        *coverage = larger(*coverage, truth);
        conclude(conclusion->output, &truths->grades[conclusion->term->index], *strength);
    }
}

void fuzzy_infer(const struct fuzzy_system *system, const double *inputs,
                 const struct fuzzy_truths *truths)
{
    const struct fuzzy_strip *strips[FUZZY_MAX_VARIABLES];
    struct inference inference = {inputs, *truths};
    size_t count = system->inputs.count;

    memset(truths->grades, 0, fuzzy_truth_count(system) * sizeof(double));
    for (size_t i = 0; i < count; i++)
        strips[i] = fuzzify(system->inputs.items[i], inputs[i], truths->grades);
    for (size_t i = 0; i < count; i++)
        ARRAY_FOR_EACH (line, strips[i]->lines)
            if (truths->grades[line->term] > 0)
                ARRAY_FOR_EACH (rule, system->terms.items[line->term]->rules)
                    try_rule(&inference, *rule);
    ARRAY_FOR_EACH (rule, system->unconditional_rules)
        try_rule(&inference, *rule);
}

void fuzzy_apply_null_rule(const struct fuzzy_variable *output, size_t term,
                           const struct fuzzy_truths *truths)
{
    conclude(output, &truths->grades[output->terms.items[term]->index],
             1 - truths->coverage[output->index]);
}
