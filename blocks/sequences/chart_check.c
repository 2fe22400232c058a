/* SPDX-License-Identifier: MIT */
/*
 * Works out which steps can be active, and which pairs of them together, if every condition may
 * come true. It can find too many pairs but never too few, so what it calls impossible is.
 */
#include "blocks/sequences/chart.h"

struct analysis {
    const struct chart *chart;
    bool (*together)[CHART_MAX_STEPS]; /* a step is together with itself once it is reached */
    bool overrun[CHART_MAX_STEPS];     /* it can be entered while it is active */
    bool grew;
};

static bool together_with_all(const struct analysis *analysis, const struct step_list *list,
                              const struct chart_step *step)
{
    ARRAY_FOR_EACH (member, *list)
        if (!analysis->together[(*member)->index][step->index])
            return false;
    return true;
}

static bool can_fire(const struct analysis *analysis, const struct chart_transition *transition)
{
    ARRAY_FOR_EACH (source, transition->from)
        if (!together_with_all(analysis, &transition->from, *source))
            return false;
    return true;
}

static void pair_with_all(struct analysis *analysis, const struct step_list *list,
                          const struct chart_step *step)
{
    ARRAY_FOR_EACH (member, *list) {
        analysis->grew |= !analysis->together[(*member)->index][step->index];
        analysis->together[(*member)->index][step->index] = true;
        analysis->together[step->index][(*member)->index] = true;
    }
}

/* Its targets are active with each other, and with the steps that it leaves alone. */
static void fire(struct analysis *analysis, const struct chart_transition *transition)
{
    ARRAY_FOR_EACH (target, transition->to)
        pair_with_all(analysis, &transition->to, *target);
    ARRAY_FOR_EACH (step, analysis->chart->steps) {
        if (together_with_all(analysis, &transition->from, step) &&
            !step_list_has(&transition->from, step)) {
            analysis->overrun[step->index] |= step_list_has(&transition->to, step);
            pair_with_all(analysis, &transition->to, step);
        }
    }
}

static void report_step(const struct analysis *analysis, const struct chart_step *step,
                        struct errors *errors)
{
    if (!analysis->together[step->index][step->index]) {
        errors_add(errors, step->place, "step '%s' can never be reached", step->name);
        errors_hint(errors, "no way leads there from '%s', the initial step",
                    analysis->chart->steps.items[0].name);
        return;
    }
    ARRAY_FOR_EACH (transition, step->transitions) {
        if (!can_fire(analysis, *transition)) {
            errors_add(errors, (*transition)->place,
                       "step '%s' joins steps that are never all active with it", step->name);
            errors_hint(errors,
                        "join ends parallel branches; alternative ones only need the same 'next'");
        }
    }
}

/* Only the first: what follows from it would be reported too. A final step may be entered twice. */
static void warn_of_overrun(const struct analysis *analysis, struct errors *errors)
{
    ARRAY_FOR_EACH (step, analysis->chart->steps) {
        if (analysis->overrun[step->index] && (step->transitions.count || step->is_joined)) {
            errors_warn(errors, step->place, "step '%s' may be entered while it is still active",
                        step->name);
            errors_hint(errors, "every way out of parallel branches needs a 'join'");
            return;
        }
    }
}

static bool comes_again(const struct chart *chart, const struct chart_step *first)
{
    const struct chart_step *pending[CHART_MAX_STEPS + 1] = {first};
    bool reached[CHART_MAX_STEPS] = {false};

    for (size_t count = 1; count > 0;) {
        const struct chart_step *from = pending[--count];

        ARRAY_FOR_EACH (step, chart->steps)
            ARRAY_FOR_EACH (transition, step->transitions)
                ARRAY_FOR_EACH (target, (*transition)->to)
                    if (!reached[(*target)->index] && step_list_has(&(*transition)->from, from)) {
                        reached[(*target)->index] = true;
                        pending[count++] = *target;
                    }
    }
    return reached[first->index];
}

/* Its output has long been off by then, so it is easily taken for ready. */
static void warn_of_spent_limits(const struct chart *chart, const struct chart_step *step,
                                 struct errors *errors)
{
    ARRAY_FOR_EACH (use, step->uses) {
        const char *name = (*use)->action->name;

        if ((*use)->qualifier != QUALIFIER_SL || (*use)->action->is_reset)
            continue;
        if (!comes_again(chart, step))
            return;
        errors_warn(errors, step->place, "action '%s' comes on only the first time in step '%s'",
                    name, step->name);
        errors_hint(errors, "SL stays stored after its time, until a step has \"%s(R)\"", name);
    }
}

bool chart_check(const struct chart *chart, struct errors *errors)
{
    size_t errors_before = errors->count;
    struct analysis analysis = {
        chart, pool_alloc(&errors->pool, chart->steps.count, sizeof *analysis.together)};

    analysis.together[0][0] = true;
    do {
        analysis.grew = false;
        ARRAY_FOR_EACH (step, chart->steps)
            ARRAY_FOR_EACH (transition, step->transitions)
                if (can_fire(&analysis, *transition))
                    fire(&analysis, *transition);
    } while (analysis.grew);

    ARRAY_FOR_EACH (step, chart->steps)
        report_step(&analysis, step, errors);
    warn_of_overrun(&analysis, errors);
    ARRAY_FOR_EACH (step, chart->steps)
        warn_of_spent_limits(chart, step, errors);
    ARRAY_FOR_EACH (action, chart->actions) {
        if (!(*action)->is_driven) {
            errors_add(errors, (*action)->place, "action '%s' is reset, but no step turns it on",
                       (*action)->name);
            errors_hint(errors, "check its spelling, or store it with \"%s(S)\"", (*action)->name);
        }
    }
    return errors->count == errors_before;
}
