/* SPDX-License-Identifier: MIT */
/* The timing of expectations: after, within, for and always. */
#include "ctl/test/expect.h"

#include "base/duration.h"
#include "base/nanoseconds.h"
#include "engine/edit/simulation.h"

/* An expectation with no `within` waits for this many runs of the slowest loop while it is open. */
#define PATIENCE_RUNS 10

static bool read_conditions(struct expectation *expectation, struct rig *rig, struct pool *pool)
{
    const struct step *step = expectation->step;

    expectation->conditions = POOL_NEW(pool, struct condition, step->words.count);
    expectation->load = rig->loads;
    expectation->since = rig->acted_at;
    for (size_t i = 0; i < step->words.count; i++)
        if (!condition_read(&expectation->conditions[i], rig, pool, step->words.items[i],
                            step->place))
            return false;
    return true;
}

/* After a reload or a restart, an `always` that has counted must not wait for a slow loop. */
static bool is_due(const struct expectation *expectation, const struct condition *condition)
{
    return verdict_is_due(condition, expectation->since,
                          expectation->step->kind == STEP_ALWAYS && expectation->was_judged);
}

static enum verdict judge(struct expectation *expectation, const struct rig *rig)
{
    enum verdict all = VERDICT_TRUE;

    for (size_t i = 0; i < expectation->step->words.count; i++) {
        struct condition *condition = &expectation->conditions[i];
        enum verdict verdict =
            is_due(expectation, condition) ? verdict_of(condition, rig) : VERDICT_OPEN;

        all = verdict < all ? verdict : all;
    }
    expectation->was_judged |= all != VERDICT_OPEN;
    return all;
}

void observer_report(const struct observer *observer, struct place place, const char *what,
                     const struct text *seen)
{
    struct rig *rig = observer->rig;

    errors_add(&rig->failures, place, "at %s: expected %s", DURATION_TEXT(rig->zero + rig->now),
               what);
    errors_hint(&rig->failures, "%s", text_string(seen));
}

/* It shows the conditions that do not hold; or all, if they hold too soon. */
static void give_up(struct observer *observer, struct expectation *expectation, const char *remark)
{
    const struct step *step = expectation->step;
    struct rig *rig = observer->rig;
    struct text seen = {rig->pool};
    bool all_hold = judge(expectation, rig) == VERDICT_TRUE;

    text_printf(&seen, "%s", remark);
    for (size_t i = 0; i < step->words.count; i++) {
        struct condition *condition = &expectation->conditions[i];

        if (!is_due(expectation, condition))
            text_printf(&seen, "%sthe time is too short for the loop of '%s' to run",
                        seen.length ? ", " : "", condition->text);
        else if (all_hold || verdict_of(condition, rig) != VERDICT_TRUE)
            verdict_explain(condition, rig, &seen);
    }
    observer_report(
        observer, step->place,
        pool_printf(rig->pool, "%s%s", step->kind == STEP_ALWAYS ? "always " : "", step->text),
        &seen);
    observer->gave_up = true;
}

void observer_tick_at(struct observer *observer, int64_t time)
{
    struct rig *rig = observer->rig;

    rig_tick_at(rig, time);
    ARRAY_FOR_EACH (invariant, observer->invariants)
        if ((invariant->load == rig->loads || read_conditions(invariant, rig, rig->pool)) &&
            judge(invariant, rig) == VERDICT_FALSE)
            give_up(observer, invariant, "");
}

void observer_wait_until(struct observer *observer, int64_t time)
{
    struct rig *rig = observer->rig;

    while (observer_goes_on(observer) && simulation_next(rig->program) < time)
        observer_tick_at(observer, simulation_next(rig->program));
    if (observer_goes_on(observer))
        rig->now = time;
}

static int64_t patience(const struct program *program)
{
    int64_t slowest = 0;

    ARRAY_FOR_EACH (block, program->blocks)
        slowest = (*block)->loop->period > slowest ? (*block)->loop->period : slowest;
    return PATIENCE_RUNS * slowest;
}

/*
 * Returns NULL if the expectation is met, or else a remark on how it was not, which may be empty.
 */
static const char *await(struct observer *observer, struct expectation *expectation)
{
    const struct step *step = expectation->step;
    struct rig *rig = observer->rig;
    int64_t begin = rig->now, held_since = -1, longest = -1;
    int64_t duration = step->duration > 0 ? step->duration : 0,
            deadline = begin + (step->within >= 0 ? step->within : patience(rig->program));

    if (simulation_next(rig->program) == begin)
        observer_tick_at(observer, begin);
    while (observer_goes_on(observer)) {
        enum verdict verdict = judge(expectation, rig);
        int64_t next = simulation_next(rig->program);

        if (verdict == VERDICT_TRUE && rig->now - begin < step->after)
            return pool_printf(rig->pool, "it came after only %s", DURATION_TEXT(rig->now - begin));
        if (held_since >= 0 && rig->now - held_since > longest)
            longest = rig->now - held_since;
        held_since = verdict != VERDICT_TRUE ? -1 : held_since < 0 ? rig->now : held_since;
        if (held_since >= 0 && next > held_since + duration) {
            rig->now = held_since + duration;
            break;
        }
        if (held_since < 0 && (next > deadline || (step->within < 0 && expectation->was_judged)))
            return longest < 0
                       ? ""
                       : pool_printf(rig->pool, "it held for only %s", DURATION_TEXT(longest));
        observer_tick_at(observer, next);
    }
    return NULL;
}

void observer_expect(struct observer *observer, const struct step *step, struct pool *scratch)
{
    struct expectation expectation = {step};
    const char *remark = read_conditions(&expectation, observer->rig, scratch)
                             ? await(observer, &expectation)
                             : NULL;

    observer->rig->checks++;
    if (remark)
        give_up(observer, &expectation, remark);
}

void observer_always(struct observer *observer, const struct step *step)
{
    struct rig *rig = observer->rig;
    struct expectation invariant = {step};

    if (!read_conditions(&invariant, rig, rig->pool))
        return;
    /* Again at the next tick, so that it sees what all the steps before then have done. */
    invariant.load = 0;
    ARRAY_PUSH(rig->pool, observer->invariants, invariant);
    rig->checks++;
}

void observer_finish(struct observer *observer, struct pool *scratch)
{
    const struct rig *rig = observer->rig;
    bool ends_with_action =
        observer->invariants.count && simulation_next(rig->program) == rig->acted_at;

    for (size_t i = 0; i < observer->invariants.count && observer_goes_on(observer); i++)
        if (ends_with_action || !observer->invariants.items[i].was_judged)
            observer_expect(observer, observer->invariants.items[i].step, scratch);
}
