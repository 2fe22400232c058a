/* SPDX-License-Identifier: MIT */
/* The block sequence: steps, transitions and actions: a sequential function chart. */
#include "base/options.h"
#include "blocks/elapsed.h"
#include "blocks/logic/edge.h"
#include "blocks/outage.h"
#include "blocks/rows.h"
#include "blocks/sequences/chart.h"

enum mode {
    MODE_AUTOMATIC,
    MODE_SINGLE_STEP,
    MODE_FORCED_STEP,
};

static const char *const modes[] = {"automatic", "single_step", "forced_step", NULL};

/* In a real block the chart's inputs come before `out`, so from there on the chart has the cells.
 */
struct sequence {
    struct block_controls controls;
    double mode, advance, finish_cycle, enable_actions, on_outage, proceed;
    double out, timed_out, bad_input, cut_off;
    double last_advance, last_proceed, outage_action, chart_signature;
};

#define SELF struct sequence
static const struct pin pins[] = {
    CONTROL_PINS,
    INPUT(mode, "what lets it go on to the next step", CHOICE(modes), OPERABLE),
    INPUT(advance, "each rising edge allows one step, unless in automatic", BOOLEAN, OPERABLE),
    INPUT(finish_cycle, "in automatic, it does not leave the initial step", BOOLEAN, OPERABLE),
    INPUT(enable_actions, "0 turns all actions off, but stored ones are remembered", BOOLEAN,
          PRESET(1)),
    ON_OUTAGE_PIN(on_outage),
    PROCEED_PIN(proceed),
    OUTPUT(out, "the number of the first active step, from 1"),
    OUTPUT(timed_out, "an active step has reached its timeout", BOOLEAN),
    OUTPUT(bad_input, "one of its inputs, or of an active step, is bad", BOOLEAN),
    CUT_OFF_PIN(cut_off),
    STATE(last_advance),
    STATE(last_proceed),
    STATE(outage_action),
    STATE(chart_signature),
    END_OF_PINS,
};

/* Release 0.1.0 let steps and actions have these names, so the pins give way. */
static const char *const later_names[] = {
    "on_outage", "proceed", "cut_off", "last_proceed", "outage_action", "chart_signature", NULL};

struct run {
    const struct sequence *b;
    double *cells;
    const struct chart *chart;
    const struct block_tick *tick;
};

static enum quality quality_at(const struct run *run, uint32_t cell)
{
    return cell == NO_CELL ? QUALITY_GOOD : block_quality(run->tick, &run->cells[cell]);
}

static enum quality quality_of(const struct run *run, const struct chart_transition *transition)
{
    if (transition->on_timeout)
        return quality_at(run, transition->from.items[0]->timeout);
    return quality_join(quality_at(run, transition->when), quality_at(run, transition->after));
}

static enum quality controls_quality(const struct run *run)
{
    const struct sequence *b = run->b;

    return BLOCK_QUALITY(run->tick, &b->controls.enable, &b->controls.reset, &b->controls.hold,
                         &b->mode, &b->advance, &b->finish_cycle, &b->enable_actions);
}

static bool has_lasted(const struct run *run, const struct chart_step *step, uint32_t time)
{
    return time_is_up(run->cells[step->elapsed_ns], run->cells[time]);
}

static bool is_overdue(const struct run *run, const struct chart_step *step)
{
    return step->timeout && quality_at(run, step->timeout) == QUALITY_GOOD &&
           has_lasted(run, step, step->timeout);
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
            (!transition->after || has_lasted(run, step, transition->after)))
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

static void enter(const struct run *run, const struct chart_step *step)
{
    run->cells[step->active] = 1;
    run->cells[step->elapsed_ns] = 0;
    if (step->timeout)
        run->cells[step->timed_out] = 0;
}

/* It is idle in its initial step, or has come to its end. */
static bool is_at_rest(const struct run *run)
{
    ARRAY_FOR_EACH (step, run->chart->steps)
        if (run->cells[step->active] && step->index > 0 && step->transitions.count)
            return false;
    return true;
}

/* Steps are entered last, so each is active for at least one period. */
static void evolve(const struct run *run, bool advanced)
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
            enter(run, step);
    if (moved && cells[chart->cut_off] && is_at_rest(run))
        cells[chart->cut_off] = false;
}

/* Counts from 1, so 0 is none. */
static uint32_t first_active(const struct run *run)
{
    ARRAY_FOR_EACH (step, run->chart->steps)
        if (run->cells[step->active])
            return step->index + 1;
    return 0;
}

/* Also when a new configuration has none of the steps that were active. */
static void begin(const struct run *run)
{
    ARRAY_FOR_EACH (action, run->chart->actions)
        if ((*action)->is_stored)
            run->cells[(*action)->stored] = 0;
    enter(run, run->chart->steps.items);
}

static void apply_action(const struct run *run, const struct chart_step *step,
                         const struct action_use *use)
{
    const struct chart_action *action = use->action;

    if (use->qualifier == QUALIFIER_R) {
        run->cells[action->out] = 0;
        if (action->is_stored)
            run->cells[action->stored] = 0;
    } else if (use->qualifier == QUALIFIER_S) {
        run->cells[action->stored] = 1;
    } else if (quality_at(run, use->t) != QUALITY_GOOD) {
        run->cells[run->chart->bad_input] = 1;
    } else if (use->qualifier == QUALIFIER_N ||
               has_lasted(run, step, use->t) == (use->qualifier == QUALIFIER_D)) {
        run->cells[action->out] = 1;
    }
}

static void drive_actions(const struct run *run, bool allowed)
{
    double *cells = run->cells;

    ARRAY_FOR_EACH (action, run->chart->actions)
        cells[(*action)->out] = 0;
    /* Resets come last, and so win. */
    for (int resets = 0; resets < 2; resets++)
        ARRAY_FOR_EACH (step, run->chart->steps)
            ARRAY_FOR_EACH (use, step->uses)
                if (cells[step->active] && ((*use)->qualifier == QUALIFIER_R) == resets)
                    apply_action(run, step, *use);
    ARRAY_FOR_EACH (action, run->chart->actions)
        cells[(*action)->out] = allowed && (cells[(*action)->out] ||
                                            ((*action)->is_stored && cells[(*action)->stored]));
}

static void publish(const struct run *run)
{
    double *cells = run->cells, period_ns = whole_ns(run->tick->dt);
    bool good = controls_quality(run) == QUALITY_GOOD, steps_good = true;

    ARRAY_FOR_EACH (step, run->chart->steps) {
        bool active = cells[step->active];

        cells[step->flag] = active;
        cells[step->time] = elapsed_seconds(cells[step->elapsed_ns]);
        cells[step->next_time] = elapsed_seconds(cells[step->elapsed_ns] + active * period_ns);
        if (!active)
            continue;
        steps_good &= quality_at(run, step->timeout) == QUALITY_GOOD;
        ARRAY_FOR_EACH (transition, step->transitions) {
            cells[(*transition)->quality] = quality_of(run, *transition);
            steps_good &= cells[(*transition)->quality] == QUALITY_GOOD;
        }
    }
    cells[run->chart->out] = first_active(run);
    cells[run->chart->bad_input] = !(good && steps_good);
    drive_actions(run, good && run->b->enable_actions && !cells[run->chart->outage_action]);
}

/* At rest no step is active, or one added at the top of the file would join those carried over. */
static void start(void *block, const struct block_tick *tick)
{
    struct run run = {block, block, tick->data, tick};

    if (run.b->controls.reset) {
        begin(&run);
        publish(&run);
    }
}

static void leave_all_steps(const struct run *run)
{
    ARRAY_FOR_EACH (step, run->chart->steps)
        run->cells[step->active] = run->cells[step->flag] = 0;
    run->cells[run->chart->out] = run->cells[run->chart->timed_out] = 0;
}

/* Steps that wait for a branch which an edit has taken away would keep their actions on for ever.
 */
static void abort_if_stranded(const struct run *run)
{
    const struct chart *chart = run->chart;
    double *signature = &run->cells[chart->last_signature];

    if (*signature && *signature != chart->signature && chart_is_stranded(chart, run->cells)) {
        run->cells[chart->outage_action] = OUTAGE_ABORT;
        run->cells[chart->cut_off] = true;
        leave_all_steps(run);
    }
    *signature = chart->signature;
}

static void step(void *block, struct block_tick *tick)
{
    struct run run = {block, block, tick->data, tick};
    bool advanced = rising_edge(run.b->advance, &run.cells[run.chart->last_advance]);
    double *stopped = &run.cells[run.chart->outage_action];

    if (rising_edge(run.b->proceed, &run.cells[run.chart->last_proceed]))
        outage_proceed(stopped, &run.cells[run.chart->cut_off]);
    abort_if_stranded(&run);
    if (!*stopped && !first_active(&run))
        begin(&run);
    else if (!*stopped && !run.b->controls.hold && controls_quality(&run) == QUALITY_GOOD)
        evolve(&run, advanced);
    publish(&run);
}

/* The actions go off at once, since a prev() that closes a circle reads them before the next step.
 */
static void outage(void *block, const struct outage *outage)
{
    struct run run = {block, block, outage->data};
    double *action = &run.cells[run.chart->outage_action];

    if (is_at_rest(&run))
        return;
    outage_cut_off(run.b->on_outage, outage, action, &run.cells[run.chart->cut_off]);
    if (!*action)
        return;
    ARRAY_FOR_EACH (each, run.chart->actions)
        run.cells[(*each)->out] = 0;
    if (*action != OUTAGE_HOLD)
        leave_all_steps(&run);
    if (*action == OUTAGE_RESTART)
        *action = 0;
}

struct sequence_keys {
    struct node *steps;
};

static const struct key_option options[] = {
    OPTION(struct sequence_keys, steps, GROUP, "the steps by name, the initial one first",
           .required = true),
    {0},
};

extern const struct block_type block_sequence;

static const struct block_type *derive(struct node *node, struct pool *pool, struct errors *errors)
{
    struct block_type *type = pool_copy(pool, &block_sequence, 1, sizeof *type);
    struct chart *chart = POOL_NEW(pool, struct chart, 1);
    uint32_t *const moved[] = {&chart->out,           &chart->timed_out,     &chart->bad_input,
                               &chart->cut_off,       &chart->last_advance,  &chart->last_proceed,
                               &chart->outage_action, &chart->last_signature};
    struct rows rows = {pool, errors, node, later_names};
    struct sequence_keys keys;

    PIN_FOR_EACH (pin, pins) {
        struct pin row = *pin;
        size_t fixed = offsetof(SELF, out);

        row.tolerant = pin_is_input(pin);
        rows_add(&rows, row,
                 pin->offset < fixed ? NULL : moved[(pin->offset - fixed) / sizeof(double)]);
    }
    if (!options_read(node, options, &keys, errors) || !chart_read(chart, keys.steps, &rows) ||
        !chart_check(chart, errors))
        return NULL;
    rows_finish(&rows, offsetof(SELF, out), type);
    chart->signature = chart_signature(chart);
    type->data = chart;
    return type;
}

static const struct block_origin replaces[] = {
    {"IEC 61131-3", "SFC",
     "STEP.X is NAME.STEP, STEP.T is NAME.STEP.time; a transition is until and next"},
    {0},
};

const struct block_type block_sequence = {
    .name = "sequence",
    .family = "sequences",
    .summary = "steps, transitions and actions: a sequential function chart",
    .doc = "Each step is a group such as fill = { actions = [\"inlet\"]; until = \"level > 80\"; "
           "next = \"heat\"; }. after is the least time in the step. branches lists other ways "
           "out, each with when or after, and next; they are tried first. A list in next starts "
           "parallel steps, and join names those that end together with this one. timeout "
           "supervises the step, and on_timeout says where to go then.\n\n"
           "The action \"a\" is on during the step, \"a(S)\" from then until \"a(R)\", \"a(L, "
           "5s)\" for its first 5 s, and \"a(D, 5s)\" after those. A sequence named seq has the "
           "signals seq.ACTION, seq.STEP, seq.STEP.time and seq.STEP.timed_out. Its inputs may "
           "depend on them with no prev().\n\n"
           "In single_step mode an edge on advance takes the transitions that are ready. In "
           "forced_step mode it takes next even if none is. hold stops steps and times, and "
           "enable_actions still works then.\n\n"
           "A bad condition fires nothing, and holds back the transitions after it, except "
           "on_timeout. While one of the block's own inputs is bad, the sequence holds with all "
           "actions off.\n\n"
           "A sequence that is in its initial step, or in steps with no way out, stays there "
           "through any outage. One that was under way does what on_outage says. hold keeps its "
           "steps, with all actions off, until proceed. restart goes to the initial step. abort "
           "leaves no step active until a reset.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .handles_hold = true,
    .breaks_cycles = true,
    .outage = outage,
    .options = options,
    .derive = derive,
    .start = start,
    .step = step,
    .describe = chart_describe,
};
