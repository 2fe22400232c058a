/* SPDX-License-Identifier: MIT */
/*
 * Each input's range is cut into cells: its terms' corners, and the stretches between them. The
 * search fixes one input after the other to a cell, and keeps for the rest the least and the most
 * that each grade can be. It turns back once a rule must fire, or none can.
 */
#include "ctl/fuzzy/coverage.h"

#include "blocks/arithmetic.h"
#include "blocks/fuzzy/inference.h"
#include "ctl/fuzzy/characteristic.h"

#include <stdlib.h>
#include <string.h>

#define MAX_WORK 50000000 /* parts of conditions that are evaluated: about half a second */
#define MAX_GAPS 100000

/* Where corners do not tell the borders, the cells of a grid are added. */
#define GRID_CELLS 2e6
#define MAX_GRID_STEPS 200

typedef ARRAY(const struct fuzzy_rule *) rule_list;

/* Cell 2n is cut n, and cell 2n + 1 lies between that and the next. */
struct axis_cells {
    const struct fuzzy_variable *input;
    ARRAY(double) cuts;
    rule_list rules; /* those that can still fire when the search comes here */
};

/* Cells in a row that have the same gaps in the later inputs. NULL is a list with no gaps. */
struct run {
    const struct axis_cells *axis;
    size_t first, last;
    const struct run *inner;
    struct run *next;
};

static const struct run everywhere;

struct search {
    struct pool *pool;
    const struct fuzzy_system *system;
    const struct fuzzy_variable *output;
    ARRAY(struct axis_cells) axes;
    struct interval *grades; /* for each term */
    bool is_chained;         /* some condition names an output */
    size_t work;
    struct coverage found;
};

static size_t cell_count(const struct axis_cells *axis)
{
    return 2 * axis->cuts.count - 1;
}

static double middle_of(const struct axis_cells *axis, size_t cell)
{
    return (axis->cuts.items[cell / 2] + axis->cuts.items[(cell + 1) / 2]) / 2;
}

static struct interval combine(enum fuzzy_operator how, struct interval a, struct interval b)
{
    return (struct interval){fuzzy_combine(how, a.low, b.low), fuzzy_combine(how, a.high, b.high)};
}

static struct interval truth_of(struct search *search, const struct fuzzy_rule *rule,
                                const struct fuzzy_condition *condition)
{
    struct interval truth =
        condition->term ? search->grades[condition->term->index] : (struct interval){1, 1};

    search->work++;
    for (size_t i = 0; i < condition->operands.count; i++) {
        struct interval operand = truth_of(search, rule, &condition->operands.items[i]);

        if (condition->connective == FUZZY_HEDGED)
            truth = (struct interval){fuzzy_apply_hedge(condition->hedge, operand.low),
                                      fuzzy_apply_hedge(condition->hedge, operand.high)};
        else
            truth = i ? combine(rule->operators[condition->connective], truth, operand) : operand;
    }
    return condition->negated ? (struct interval){1 - truth.high, 1 - truth.low} : truth;
}

static double strength_at(const struct search *search, const struct fuzzy_rule *rule, double truth)
{
    return truth * rule->weight > search->system->faintest ? truth * rule->weight : 0;
}

static bool moves(const struct fuzzy_rule *rule, const struct fuzzy_variable *output)
{
    ARRAY_FOR_EACH (conclusion, rule->conclusions)
        if (conclusion->output == output && !isnan(conclusion->term->centroid))
            return true;
    return false;
}

static void conclude(struct search *search, const struct fuzzy_rule *rule, struct interval strength)
{
    ARRAY_FOR_EACH (conclusion, rule->conclusions) {
        struct interval *grade = &search->grades[conclusion->term->index];

        *grade = combine(conclusion->output->accumulation, *grade,
                         (struct interval){fuzzy_hedged_strength(conclusion, strength.low),
                                           fuzzy_hedged_strength(conclusion, strength.high)});
    }
}

/* Returns the least and the most strength of the output's best rule. `alive` may be NULL. */
static struct interval try_rules(struct search *search, const rule_list *rules, rule_list *alive)
{
    struct interval best = {0, 0};

    for (size_t i = 0; search->is_chained && i < search->system->terms.count; i++)
        if (search->system->terms.items[i]->variable->is_output)
            search->grades[i] = (struct interval){0, 0};
    for (size_t i = 0; i < rules->count && best.low == 0; i++) {
        const struct fuzzy_rule *rule = rules->items[i];
        struct interval truth = truth_of(search, rule, &rule->condition);
        struct interval strength = {strength_at(search, rule, truth.low),
                                    strength_at(search, rule, truth.high)};

        if (strength.high == 0)
            continue;
        if (alive)
            ARRAY_PUSH(search->pool, *alive, rule);
        if (search->is_chained)
            conclude(search, rule, strength);
        if (moves(rule, search->output))
            best = combine(FUZZY_MAX, best, strength);
    }
    return best;
}

/* Sets the input's grades to those of a cell, or widens them by these. */
static void enter_cell(struct search *search, const struct axis_cells *axis, size_t cell,
                       bool widen)
{
    ARRAY_FOR_EACH (term, axis->input->terms) {
        struct interval *grades = &search->grades[(*term)->index];
        double grade = fuzzy_term_grade(*term, middle_of(axis, cell));

        *grades = widen
                      ? (struct interval){smaller(grades->low, grade), larger(grades->high, grade)}
                      : (struct interval){grade, grade};
        search->work += (*term)->points.count;
    }
}

static bool runs_equal(const struct run *a, const struct run *b)
{
    for (; a && b && a != b; a = a->next, b = b->next)
        if (a->axis != b->axis || a->first != b->first || a->last != b->last ||
            !runs_equal(a->inner, b->inner))
            return false;
    return a == b;
}

static const struct run *find_gaps(struct search *search, size_t depth, const rule_list *rules)
{
    struct axis_cells *axis = depth < search->axes.count ? &search->axes.items[depth] : NULL;

    if (axis)
        axis->rules.count = 0;

    struct interval best = try_rules(search, rules, axis ? &axis->rules : NULL);

    if (best.low > 0 || best.high == 0 || !axis)
        return best.high == 0 ? &everywhere : NULL;

    struct interval *grades = &search->grades[axis->input->terms.items[0]->index];
    struct interval free_grades[FUZZY_MAX_TERMS];
    struct run *first = NULL, *last = NULL;

    memcpy(free_grades, grades, axis->input->terms.count * sizeof *grades);
    for (size_t cell = 0; cell < cell_count(axis); cell++) {
        search->found.unfinished |= search->work > MAX_WORK;
        if (search->found.unfinished)
            break;
        enter_cell(search, axis, cell, false);

        const struct run *inner = find_gaps(search, depth + 1, &axis->rules);

        if (last && last->last + 1 == cell && runs_equal(last->inner, inner)) {
            last->last = cell;
        } else if (inner) {
            struct run *run = POOL_NEW(search->pool, struct run, 1);

            *run = (struct run){axis, cell, cell, inner};
            *(last ? &last->next : &first) = run;
            last = run;
        }
    }
    memcpy(grades, free_grades, axis->input->terms.count * sizeof *grades);
    return first && first->first == 0 && first->last + 1 == cell_count(axis) ? first->inner : first;
}

static void list_gaps(struct search *search, const struct run *runs, struct gap gap)
{
    struct coverage *found = &search->found;

    if (runs == &everywhere) {
        ARRAY_MOVE(search->pool, gap.bounds);
        ARRAY_PUSH(search->pool, found->gaps, gap);
        found->share += gap.share;
        return;
    }
    for (const struct run *run = runs; run; run = run->next) {
        const double *cuts = run->axis->cuts.items;
        struct input_bounds bounds = {run->axis->input, cuts[run->first / 2],
                                      cuts[(run->last + 1) / 2], run->first % 2 == 0,
                                      run->last % 2 == 0};
        struct gap part = gap;

        if (found->gaps.count == MAX_GAPS) {
            found->unfinished = true;
            return;
        }
        part.bounds.items[part.bounds.count++] = bounds;
        part.share *= (bounds.high - bounds.low) / (cuts[run->axis->cuts.count - 1] - cuts[0]);
        list_gaps(search, run->inner, part);
    }
}

static void add_cut(struct pool *pool, struct axis_cells *axis, double x)
{
    size_t at = axis->cuts.count;

    while (at && axis->cuts.items[at - 1] > x)
        at--;
    if (at && axis->cuts.items[at - 1] == x)
        return;
    ARRAY_PUSH(pool, axis->cuts, x);
    memmove(&axis->cuts.items[at + 1], &axis->cuts.items[at],
            (axis->cuts.count - 1 - at) * sizeof x);
    axis->cuts.items[at] = x;
}

static void cut_axis(struct search *search, struct axis_cells *axis)
{
    struct interval range = interval_of(axis->input);

    add_cut(search->pool, axis, range.low);
    for (size_t i = 1; i < search->found.steps; i++)
        add_cut(search->pool, axis, interval_point(range, i, search->found.steps + 1));
    add_cut(search->pool, axis, range.high);
    ARRAY_FOR_EACH (term, axis->input->terms)
        ARRAY_FOR_EACH (point, (*term)->points)
            add_cut(search->pool, axis, clamp(point->x, range.low, range.high));
    for (size_t cell = 0; cell < cell_count(axis); cell++)
        enter_cell(search, axis, cell, cell > 0);
}

/* Whether it gives 0 or 1 only where some operand is 0 or 1. */
static bool turns_at_corners(enum fuzzy_operator how)
{
    return how == FUZZY_MIN || how == FUZZY_PRODUCT || how == FUZZY_EINSTEIN_PRODUCT ||
           how == FUZZY_HAMACHER_PRODUCT || how == FUZZY_MAX || how == FUZZY_ALGEBRAIC_SUM ||
           how == FUZZY_EINSTEIN_SUM || how == FUZZY_HAMACHER_SUM;
}

static void mark_inputs(const struct fuzzy_condition *condition, bool *used)
{
    if (condition->term && !condition->term->variable->is_output)
        used[condition->term->variable->index] = true;
    ARRAY_FOR_EACH (operand, condition->operands)
        mark_inputs(operand, used);
}

static int compare_gaps(const void *left, const void *right)
{
    const struct gap *a = left, *b = right;

    return (a->share < b->share) - (a->share > b->share);
}

struct coverage coverage_find(struct pool *pool, const struct fuzzy_system *system,
                              const struct fuzzy_variable *output)
{
    struct search search = {pool, system, output,
                            .grades = POOL_NEW(pool, struct interval, system->terms.count)};
    bool used[FUZZY_MAX_VARIABLES] = {0}, is_exact = system->curves.count == 0;
    rule_list rules = {0};

    ARRAY_FOR_EACH (rule, system->rules)
        search.is_chained |= (*rule)->reads_output;
    ARRAY_FOR_EACH (rule, system->rules) {
        if (!search.is_chained && !moves(*rule, output))
            continue;
        ARRAY_PUSH(pool, rules, *rule);
        mark_inputs(&(*rule)->condition, used);
        is_exact &= turns_at_corners((*rule)->operators[FUZZY_AND]) &&
                    turns_at_corners((*rule)->operators[FUZZY_OR]) && !(*rule)->reads_output;
    }
    ARRAY_FOR_EACH (input, system->inputs)
        if (used[(*input)->index])
            ARRAY_PUSH(pool, search.axes, (struct axis_cells){*input});
    if (!is_exact && search.axes.count)
        search.found.steps =
            (size_t)clamp(pow(GRID_CELLS, 1.0 / (double)search.axes.count) / 2, 2, MAX_GRID_STEPS);
    ARRAY_FOR_EACH (axis, search.axes)
        cut_axis(&search, axis);

    struct gap whole = {{POOL_NEW(pool, struct input_bounds, search.axes.count + 1)}, 1};

    list_gaps(&search, find_gaps(&search, 0, &rules), whole);
    if (search.found.gaps.count)
        qsort(search.found.gaps.items, search.found.gaps.count, sizeof whole, compare_gaps);
    return search.found;
}
