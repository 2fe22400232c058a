/* SPDX-License-Identifier: MIT */
/* Does at load whatever does not depend on the inputs' values. */
#include "blocks/arithmetic.h"
#include "blocks/fuzzy/outline.h"

#include <math.h>
#include <stdlib.h>

/*
 * An output's curves are followed by chords. Each is off by at most this share of the grade, or
 * sideways by this share of the curve's scale: a weak rule clips a curve far out on its tail.
 */
#define CHORD_TOLERANCE 5e-4
#define NEGLIGIBLE_GRADE 1e-10
#define MAX_HALVINGS 30
#define PEAK_SAMPLES 128
#define PEAK_PASSES 3

static int compare_numbers(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;

    return (a > b) - (a < b);
}

static bool chord_follows(const struct fuzzy_term *term, double x, double width)
{
    const struct fuzzy_point *landmarks = term->points.items;
    struct fuzzy_heights chord = {fuzzy_curve_grade(term->curve, x),
                                  fuzzy_curve_grade(term->curve, x + width)};
    double extent = landmarks[term->points.count - 1].x - landmarks[0].x;

    /* For a Gaussian this is its standard deviation. */
    double scale = smaller(extent, term->variable->high - term->variable->low) / 8;

    for (int quarter = 1; quarter < 4; quarter++) {
        double grade = fuzzy_curve_grade(term->curve, x + width * quarter / 4);
        double allowed = CHORD_TOLERANCE * (grade + fabs(chord.right - chord.left) * scale / width);

        if (fabs(fuzzy_height_at(chord, quarter / 4.0) - grade) > allowed + NEGLIGIBLE_GRADE)
            return false;
    }
    return true;
}

static bool chords_follow(const struct fuzzy_variable *output, double x, double width)
{
    ARRAY_FOR_EACH (term, output->terms)
        if ((*term)->curve && !chord_follows(*term, x, width))
            return false;
    return true;
}

static void add_strips(struct fuzzy_variable *variable, double from, double to, int halvings,
                       struct pool *pool)
{
    double middle = (from + to) / 2;

    if (variable->is_output && halvings < MAX_HALVINGS && from < middle && middle < to &&
        !chords_follow(variable, from, to - from)) {
        add_strips(variable, from, middle, halvings + 1, pool);
        add_strips(variable, middle, to, halvings + 1, pool);
    } else {
        ARRAY_PUSH(pool, variable->strips, (struct fuzzy_strip){from, to - from});
    }
}

/* Chords would leave a round peak far off sideways, which matters to the methods of maxima. */
static double find_peak(const struct fuzzy_curve *curve, double low, double high)
{
    for (int pass = 0; pass < PEAK_PASSES; pass++) {
        double step = (high - low) / PEAK_SAMPLES, best = low;

        for (int i = 1; i <= PEAK_SAMPLES; i++)
            if (fuzzy_curve_grade(curve, low + i * step) > fuzzy_curve_grade(curve, best))
                best = low + i * step;
        high = smaller(best + step, high);
        low = larger(best - step, low);
    }
    return (low + high) / 2;
}

static void cut_strips(struct fuzzy_variable *variable, double low, double high, struct pool *pool)
{
    ARRAY(double) cuts = {0};

    ARRAY_PUSH(pool, cuts, low);
    ARRAY_PUSH(pool, cuts, high);
    ARRAY_FOR_EACH (term, variable->terms)
        ARRAY_FOR_EACH (point, (*term)->points)
            ARRAY_PUSH(pool, cuts, clamp(point->x, low, high));
    ARRAY_FOR_EACH (term, variable->terms)
        if ((*term)->curve && variable->method >= FUZZY_LEFT_MAXIMUM)
            ARRAY_PUSH(pool, cuts, find_peak((*term)->curve, low, high));
    qsort(cuts.items, cuts.count, sizeof(double), compare_numbers);
    for (const double *cut = cuts.items; cut + 1 < cuts.items + cuts.count; cut++)
        if (cut[1] > cut[0])
            add_strips(variable, cut[0], cut[1], 0, pool);
}

/* The grade at x, which lies between the first `passed` points and the others. */
static double grade_at(const struct fuzzy_term *term, size_t passed, double x)
{
    const struct fuzzy_point *next = term->points.items + passed;

    if (term->curve) {
        double grade = fuzzy_curve_grade(term->curve, x);

        return grade < NEGLIGIBLE_GRADE ? 0 : grade;
    }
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
        if (variable->is_output || !(*term)->curve)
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

static void list_under_gates(struct fuzzy_clause clause, const struct fuzzy_condition *condition,
                             struct pool *pool)
{
    struct fuzzy_term *term = condition->term;
    double fewest = count_gates(condition);

    if (term && (term->clauses.count == 0 ||
                 term->clauses.items[term->clauses.count - 1].condition != clause.condition))
        ARRAY_PUSH(pool, term->clauses, clause);
    ARRAY_FOR_EACH (operand, condition->operands) {
        if (condition->connective == FUZZY_OR) {
            list_under_gates(clause, operand, pool);
        } else if (count_gates(operand) == fewest) {
            list_under_gates(clause, operand, pool);
            return;
        }
    }
}

/* Where MAX joins both, the conclusion from an OR is the join of those from its operands. */
static bool falls_apart(const struct fuzzy_rule *rule)
{
    ARRAY_FOR_EACH (conclusion, rule->conclusions)
        if (conclusion->output->accumulation != FUZZY_MAX)
            return false;
    return !rule->condition.term && rule->condition.connective == FUZZY_OR &&
           rule->operators[FUZZY_OR] == FUZZY_MAX;
}

static void list_rule(struct fuzzy_system *system, const struct fuzzy_rule *rule, struct pool *pool)
{
    struct fuzzy_clause whole = {rule, &rule->condition};

    if (rule->reads_output || isinf(count_gates(whole.condition))) {
        ARRAY_PUSH(pool, system->unconditional, whole);
    } else if (falls_apart(rule)) {
        ARRAY_FOR_EACH (operand, rule->condition.operands)
            list_under_gates((struct fuzzy_clause){rule, operand}, operand, pool);
    } else {
        list_under_gates(whole, whole.condition, pool);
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

static void tabulate_output(struct fuzzy_variable *output, struct pool *pool)
{
    if (!output->has_singletons)
        tabulate_variable(output, output->low, output->high, pool);
    ARRAY_FOR_EACH (term, output->terms)
        if (!(*term)->formula)
            (*term)->centroid =
                output->has_singletons ? (*term)->points.items[0].x : fuzzy_term_centroid(*term);
    output->has_straight_outline =
        !output->has_singletons && output->accumulation == FUZZY_MAX &&
        (output->activation == FUZZY_MIN || output->activation == FUZZY_PRODUCT);
}

void fuzzy_tabulate(struct fuzzy_system *system, struct pool *pool)
{
    ARRAY_FOR_EACH (input, system->inputs)
        tabulate_variable(*input, -2 * FUZZY_LARGEST, 2 * FUZZY_LARGEST, pool);
    ARRAY_FOR_EACH (output, system->outputs)
        tabulate_output(*output, pool);
    ARRAY_FOR_EACH (term, system->terms)
        if ((*term)->curve && !(*term)->variable->is_output)
            ARRAY_PUSH(pool, system->curves, *term);
    system->faintest = system->curves.count ? FUZZY_FAINTEST : 0;
    ARRAY_FOR_EACH (rule, system->rules) {
        find_keys(&(*rule)->condition);
        list_rule(system, *rule, pool);
    }
}
