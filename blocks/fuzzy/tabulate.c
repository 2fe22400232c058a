/* SPDX-License-Identifier: MIT */
/* Does at load whatever does not depend on the inputs' values. */
#include "blocks/arithmetic.h"
#include "blocks/fuzzy/inference.h"

#include <math.h>
#include <stdlib.h>

static int compare_numbers(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;

    return (a > b) - (a < b);
}

static void cut_strips(struct fuzzy_variable *variable, double low, double high, struct pool *pool)
{
    ARRAY(double) cuts = {0};

    ARRAY_PUSH(pool, cuts, low);
    ARRAY_PUSH(pool, cuts, high);
    ARRAY_FOR_EACH (term, variable->terms)
        ARRAY_FOR_EACH (point, (*term)->points)
            ARRAY_PUSH(pool, cuts, clamp(point->x, low, high));
    qsort(cuts.items, cuts.count, sizeof(double), compare_numbers);
    for (const double *cut = cuts.items; cut + 1 < cuts.items + cuts.count; cut++)
        if (cut[1] > cut[0])
            ARRAY_PUSH(pool, variable->strips, (struct fuzzy_strip){cut[0], cut[1] - cut[0]});
}

/* The grade at x, which lies between the first `passed` points and the others. */
static double grade_at(const struct fuzzy_term *term, size_t passed, double x)
{
    const struct fuzzy_point *next = term->points.items + passed;

    if (passed == term->points.count)
        return next[-1].grade;
    if (passed == 0 || x >= next->x)
        return next->grade;
    return rescale(x, (double[]){next[-1].x, next->x}, (double[]){next[-1].grade, next->grade});
}

static void draw_term(struct fuzzy_variable *variable, struct fuzzy_term *term, double high,
                      struct pool *pool)
{
    const struct fuzzy_point *points = term->points.items;
    size_t passed = 0;

    for (uint32_t i = 0; i < variable->strips.count; i++) {
        struct fuzzy_strip *strip = &variable->strips.items[i];
        struct fuzzy_line line = {.term = term->index};

        for (; passed < term->points.count && points[passed].x <= strip->x; passed++)
            if (points[passed].x == strip->x)
                line.on_edge = fmax(line.on_edge, points[passed].grade);
        line.left = grade_at(term, passed, strip->x);
        line.right = grade_at(term, passed, i + 1 < variable->strips.count ? strip[1].x : high);
        line.on_edge = fmax(line.on_edge, line.left);
        if (line.on_edge <= 0 && line.right <= 0)
            continue;
        ARRAY_PUSH(pool, strip->lines, line);
        if (term->end_strip == 0)
            term->first_strip = i;
        term->end_strip = i + 1;
    }
}

static void tabulate_variable(struct fuzzy_variable *variable, double low, double high,
                              struct pool *pool)
{
    cut_strips(variable, low, high, pool);
    ARRAY_FOR_EACH (term, variable->terms)
        draw_term(variable, *term, high, pool);
}

/*
 * A condition is 0 while all of its gates are: the gates of each operand of an OR, or of any one
 * operand of an AND. Returns how few will do, or infinity if there is no such set of terms.
 */
static double count_gates(const struct fuzzy_condition *condition)
{
    bool all = condition->connective == FUZZY_OR;
    double count = all ? 0 : INFINITY;

    if (condition->negated || condition->term)
        return condition->negated ? INFINITY : 1;
    ARRAY_FOR_EACH (operand, condition->operands)
        count = all ? count + count_gates(operand) : fmin(count, count_gates(operand));
    return count;
}

static void list_under_gates(const struct fuzzy_rule *rule, const struct fuzzy_condition *condition,
                             struct pool *pool)
{
    struct fuzzy_term *term = condition->term;
    double fewest = count_gates(condition);

    if (term && (term->rules.count == 0 || term->rules.items[term->rules.count - 1] != rule))
        ARRAY_PUSH(pool, term->rules, rule);
    ARRAY_FOR_EACH (operand, condition->operands) {
        if (condition->connective == FUZZY_OR) {
            list_under_gates(rule, operand, pool);
        } else if (count_gates(operand) == fewest) {
            list_under_gates(rule, operand, pool);
            return;
        }
    }
}

static void find_keys(struct fuzzy_condition *condition)
{
    condition->key = condition->term ? (int32_t)condition->term->index : -1;
    ARRAY_FOR_EACH (operand, condition->operands) {
        find_keys(operand);
        if (condition->connective == FUZZY_AND && condition->key < 0 && !operand->negated)
            condition->key = operand->key;
    }
}

void fuzzy_tabulate(struct fuzzy_system *system, struct pool *pool)
{
    ARRAY_FOR_EACH (input, system->inputs)
        tabulate_variable(*input, -2 * FUZZY_LARGEST, 2 * FUZZY_LARGEST, pool);
    ARRAY_FOR_EACH (output, system->outputs) {
        if (!(*output)->has_singletons)
            tabulate_variable(*output, (*output)->low, (*output)->high, pool);
        ARRAY_FOR_EACH (term, (*output)->terms)
            (*term)->centroid = fuzzy_term_centroid(*term);
    }
    ARRAY_FOR_EACH (rule, system->rules) {
        find_keys(&(*rule)->condition);
        if (isinf(count_gates(&(*rule)->condition)))
            ARRAY_PUSH(pool, system->unconditional_rules, *rule);
        else
            list_under_gates(*rule, &(*rule)->condition, pool);
    }
}
