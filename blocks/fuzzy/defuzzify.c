/* SPDX-License-Identifier: MIT */
/* The methods of defuzzification. */
#include "blocks/fuzzy/defuzzify.h"

#include "blocks/arithmetic.h"
#include "blocks/fuzzy/outline.h"

/*
 * As a share of their size, what rounding may put between two numbers that are meant to be equal.
 */
#define ROUNDING 1e-12

static void visit_outline(const struct fuzzy_variable *output, const struct fuzzy_facts *facts,
                          fuzzy_visitor *visit, void *context)
{
    if (output->has_straight_outline)
        fuzzy_outline_visit(output, facts->truths->grades, visit, context);
    else
        fuzzy_blend_visit(output, facts, visit, context);
}

static struct fuzzy_mass mass_of(const struct fuzzy_variable *output,
                                 const struct fuzzy_facts *facts)
{
    struct fuzzy_mass mass = {0};

    visit_outline(output, facts, fuzzy_add_mass, &mass);
    return mass;
}

/* Two searches, for a little less and a little more than half: they span a gap in the middle. */
struct bisection {
    double wanted[2]; /* twice the area that each has yet to pass */
    double x[2];
};

static void bisect(void *context, double x, double width, struct fuzzy_heights top)
{
    struct bisection *bisection = context;
    double height = top.left + top.right, area = width * height;

    for (int i = 0; i < 2; i++) {
        if (bisection->wanted[i] > 0 && area > 0) {
            double share = smaller(bisection->wanted[i] / area, 1), left = top.left / height;

            bisection->x[i] =
                x + width * share / (left + sqrt(larger(left * left + (1 - 2 * left) * share, 0)));
        }
        bisection->wanted[i] -= area;
    }
}

static double bisector(const struct fuzzy_variable *output, const struct fuzzy_facts *facts)
{
    double half = mass_of(output, facts).area / 2;
    struct bisection bisection = {{half * (1 - ROUNDING), half * (1 + ROUNDING)}, {NAN, NAN}};

    visit_outline(output, facts, bisect, &bisection);
    return (bisection.x[0] + bisection.x[1]) / 2;
}

struct summit {
    double height_slack, x_slack;
    double height;
    double left, plateau_end, right; /* the plateau is the leftmost */
    bool on_plateau;
    double reached; /* the end of the last piece */
};

static void climb_to(struct summit *summit, double x, double height)
{
    double slack = ROUNDING * summit->height + summit->height_slack;

    if (height > summit->height + slack || (summit->height == 0 && height > 0)) {
        summit->height = height;
        summit->left = x;
        summit->on_plateau = true;
    } else if (height < summit->height - slack || height == 0) {
        summit->on_plateau = false;
        return;
    }
    summit->right = x;
    if (summit->on_plateau)
        summit->plateau_end = x;
}

static void climb(void *context, double x, double width, struct fuzzy_heights top)
{
    struct summit *summit = context;

    summit->on_plateau &= x <= summit->reached + summit->x_slack;
    summit->reached = x + width;
    climb_to(summit, x, top.left);
    climb_to(summit, x + width, top.right);
}

static double maximum(const struct fuzzy_variable *output, const struct fuzzy_facts *facts)
{
    struct summit summit = {
        /* Where a term meets its clipping level is known only to a share of the term's height. */
        .height_slack = output->activation == FUZZY_MIN ? 1e-15 : 0,
        .x_slack = ROUNDING * larger(fabs(output->low), fabs(output->high)),
    };

    visit_outline(output, facts, climb, &summit);
    if (summit.height == 0)
        return NAN;
    if (output->method == FUZZY_MIDDLE_OF_MAXIMUM)
        return (summit.left + summit.plateau_end) / 2;
    return output->method == FUZZY_LEFT_MAXIMUM ? summit.left : summit.right;
}

static double evaluate(const struct fuzzy_operation *operation, const struct fuzzy_facts *facts)
{
    if (operation->unary)
        return operation->unary(evaluate(operation->operands[0], facts));
    if (operation->binary) {
        double first = evaluate(operation->operands[0], facts),
               second = evaluate(operation->operands[1], facts);

        /* Not all of them pass a NaN on. */
        return isnan(first) || isnan(second) ? NAN : operation->binary(first, second);
    }
    if (!operation->variable)
        return operation->constant;
    return (operation->variable->is_output ? facts->outputs
                                           : facts->inputs)[operation->variable->index];
}

static bool is_beyond(enum fuzzy_method method, double x, double other)
{
    return method == FUZZY_LEFT_MAXIMUM ? x < other : x > other;
}

static double from_singletons(const struct fuzzy_variable *output, const struct fuzzy_facts *facts)
{
    double weight = 0, moment = 0, highest = 0, place_of_highest = NAN;

    ARRAY_FOR_EACH (term, output->terms) {
        double grade = facts->truths->grades[(*term)->index];

        if (grade <= 0)
            continue;

        double x = (*term)->formula ? evaluate((*term)->formula, facts) : (*term)->centroid;

        if (!(fabs(x) <= FUZZY_LARGEST))
            return INFINITY;
        weight += grade;
        moment += grade * x;
        if (output->method == FUZZY_CENTROID || grade < highest * (1 - ROUNDING))
            continue;
        if (grade > highest * (1 + ROUNDING) || is_beyond(output->method, x, place_of_highest))
            place_of_highest = x;
        highest = larger(highest, grade);
    }
    if (weight == 0)
        return NAN;
    if (output->method == FUZZY_CENTROID)
        return moment / weight;
    return output->method == FUZZY_WEIGHTED_SUM ? moment : place_of_highest;
}

/* The usual case, with no branch that depends on the grades. */
static double centre_of_fixed_singletons(const struct fuzzy_variable *output, const double *grades)
{
    double weight = 0, moment = 0;

    ARRAY_FOR_EACH (term, output->terms) {
        weight += grades[(*term)->index];
        moment += grades[(*term)->index] * (*term)->centroid;
    }
    return weight > 0 ? moment / weight : NAN;
}

/* Apart, so that the usual cases do not pay for its stack frame. */
__attribute__((noinline)) static double by_any_method(const struct fuzzy_variable *output,
                                                      const struct fuzzy_facts *facts)
{
    if (output->has_singletons)
        return from_singletons(output, facts);
    if (output->method == FUZZY_CENTROID)
        return fuzzy_centre_of(mass_of(output, facts));
    return output->method == FUZZY_BISECTOR ? bisector(output, facts) : maximum(output, facts);
}

double fuzzy_defuzzify(const struct fuzzy_variable *output, const struct fuzzy_facts *facts)
{
    bool is_centroid = output->method == FUZZY_CENTROID;
    double value;

    if (is_centroid && output->has_straight_outline)
        value = fuzzy_outline_centroid(output, facts->truths->grades);
    else if (is_centroid && output->has_singletons && !output->has_formulas)
        value = centre_of_fixed_singletons(output, facts->truths->grades);
    else if (isinf(value = by_any_method(output, facts)))
        return value;

    /* Rounding must not take it out of range. */
    return clamp(value, output->low, output->high);
}
