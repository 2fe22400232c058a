/* SPDX-License-Identifier: MIT */
/* Notices that a running chart was edited, and whether its active steps can still get through. */
#include "blocks/sequences/chart.h"

/* FNV-1a. */
static uint32_t mix(uint32_t sum, uint32_t word)
{
    return (sum ^ word) * 16777619U;
}

static uint32_t mix_steps(uint32_t sum, const struct step_list *steps)
{
    ARRAY_FOR_EACH (step, *steps)
        for (const char *c = (*step)->name; *c; c++)
            sum = mix(sum, (unsigned char)*c);
    return mix(sum, (uint32_t)steps->count);
}

double chart_signature(const struct chart *chart)
{
    uint32_t sum = 2166136261U;

    ARRAY_FOR_EACH (step, chart->steps)
        ARRAY_FOR_EACH (transition, step->transitions)
            sum = mix_steps(mix_steps(sum, &(*transition)->from), &(*transition)->to);
    return sum + 1.0;
}

struct reach {
    bool entered[CHART_MAX_STEPS], left[CHART_MAX_STEPS];
};

/* Returns whether that reaches a step for the first time. */
static bool take(struct reach *reach, const struct chart_transition *transition)
{
    bool grew = false;

    ARRAY_FOR_EACH (source, transition->from)
        if (!reach->entered[(*source)->index])
            return false;
    ARRAY_FOR_EACH (source, transition->from)
        reach->left[(*source)->index] = true;
    ARRAY_FOR_EACH (target, transition->to) {
        grew |= !reach->entered[(*target)->index];
        reach->entered[(*target)->index] = true;
    }
    return grew;
}

bool chart_is_stranded(const struct chart *chart, const double *cells)
{
    struct reach reach = {0};

    ARRAY_FOR_EACH (step, chart->steps)
        reach.entered[step->index] = cells[step->active];
    for (bool grew = true; grew;) {
        grew = false;
        ARRAY_FOR_EACH (step, chart->steps)
            ARRAY_FOR_EACH (transition, step->transitions)
                grew |= take(&reach, *transition);
    }
    ARRAY_FOR_EACH (step, chart->steps)
        if (reach.entered[step->index] && !reach.left[step->index] &&
            (step->transitions.count || step->is_joined))
            return true;
    return false;
}
