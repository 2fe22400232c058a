/* SPDX-License-Identifier: MIT */
/* Takes a sequence from step to step. */
#include "blocks/sequences/run.h"

static enum quality quality_of(const struct run *run, const struct chart_transition *transition)
{
    if (transition->on_timeout)
        return run_quality(run, transition->from.items[0]->timeout);
    return quality_join(run_quality(run, transition->when), run_quality(run, transition->after));
}

static bool is_overdue(const struct run *run, const struct chart_step *step)
{
    return step->timeout && run_quality(run, step->timeout) == QUALITY_GOOD &&
           run_has_lasted(run, step, step->timeout);
}

static bool all_active(const struct run *run, const struct step_list *steps)
{
    ARRAY_FOR_EACH (step, *steps)
        if (!run->cells[(*step)->active])
            return false;
    return true;
}

/* A bad condition might be true, so those of lower priority cannot be taken in its place. */
static const struct chart_transition *choose(const struct run *run, const struct chart_step *step)
{
    const struct chart_transition *forced = NULL;
    bool in_doubt = false;

    ARRAY_FOR_EACH (entry, step->transitions) {
        const struct chart_transition *transition = *entry;

        if (transition->on_timeout || !all_active(run, &transition->from))
            continue;
        in_doubt |= quality_of(run, transition) != QUALITY_GOOD;
        if (!in_doubt && (!transition->when || run->cells[transition->when]) &&
            (!transition->after || run_has_lasted(run, step, transition->after)))
            return transition;
        forced = transition;
    }
    if (run->b->mode == MODE_FORCED_STEP)
        return forced;
    ARRAY_FOR_EACH (transition, step->transitions)
        if ((*transition)->on_timeout && is_overdue(run, step))
            return *transition;
    return NULL;
}

void steps_enter(const struct run *run, const struct chart_step *step)
{
    run->cells[step->active] = 1;
    run->cells[step->elapsed_ns] = 0;
    if (step->timeout)
        run->cells[step->timed_out] = 0;
    if (step->pulse_due)
        run->cells[step->pulse_due] = true;
}

void steps_leave_all(const struct run *run)
{
    ARRAY_FOR_EACH (step, run->chart->steps) {
        run->cells[step->active] = run->cells[step->flag] = 0;
        if (step->pulse_due)
            run->cells[step->pulse_due] = false;
    }
    run->cells[run->chart->out] = run->cells[run->chart->timed_out] = 0;
}

uint32_t steps_first_active(const struct run *run)
{
    ARRAY_FOR_EACH (step, run->chart->steps)
        if (run->cells[step->active])
            return step->index + 1;
    return 0;
}

bool steps_are_at_rest(const struct run *run)
{
    ARRAY_FOR_EACH (step, run->chart->steps)
        if (run->cells[step->active] && step->index > 0 && step->transitions.count)
            return false;
    return true;
}

/* Steps are entered last, so each is active for at least one period. */
bool steps_evolve(const struct run *run, bool advanced)
{
    const struct chart *chart = run->chart;
    double *cells = run->cells;
    bool entered[CHART_MAX_STEPS] = {false}, moved = false;

    ARRAY_FOR_EACH (step, chart->steps)
        if (cells[step->active])
            cells[step->elapsed_ns] += run->tick->elapsed_ns;
    cells[chart->timed_out] = 0;
    ARRAY_FOR_EACH (step, chart->steps) {
        if (!cells[step->active])
            continue;

        bool released =
            run->b->mode == MODE_AUTOMATIC ? step->index > 0 || !run->b->finish_cycle : advanced;
        const struct chart_transition *transition = released ? choose(run, step) : NULL;

        if (step->timeout && (!transition || transition->on_timeout)) {
            cells[step->timed_out] = is_overdue(run, step);
            cells[chart->timed_out] = cells[chart->timed_out] || cells[step->timed_out];
        }
        if (!transition)
            continue;
        moved = true;
        ARRAY_FOR_EACH (source, transition->from)
            cells[(*source)->active] = 0;
        ARRAY_FOR_EACH (target, transition->to)
            entered[(*target)->index] = true;
    }
    ARRAY_FOR_EACH (step, chart->steps)
        if (entered[step->index])
            steps_enter(run, step);
    return moved;
}

bool steps_publish(const struct run *run)
{
    double *cells = run->cells, period_ns = whole_ns(run->tick->dt);
    bool steps_good = true;

    ARRAY_FOR_EACH (step, run->chart->steps) {
        bool active = cells[step->active];

        cells[step->flag] = active;
        cells[step->time] = elapsed_seconds(cells[step->elapsed_ns]);
        cells[step->next_time] = elapsed_seconds(cells[step->elapsed_ns] + active * period_ns);
        if (!active)
            continue;
        steps_good &= run_quality(run, step->timeout) == QUALITY_GOOD;
        ARRAY_FOR_EACH (transition, step->transitions) {
            cells[(*transition)->quality] = quality_of(run, *transition);
            steps_good &= cells[(*transition)->quality] == QUALITY_GOOD;
        }
    }
    cells[run->chart->out] = steps_first_active(run);
    return steps_good;
}
