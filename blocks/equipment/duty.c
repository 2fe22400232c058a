/* SPDX-License-Identifier: MIT */
/* The block duty: stages a group of pumps or fans, and rotates duty and standby. */
#include "base/options.h"
#include "base/text.h"
#include "blocks/arithmetic.h"
#include "blocks/equipment/signals.h"
#include "blocks/equipment/units.h"
#include "blocks/outage.h"
#include "blocks/press.h"

enum rotation {
    BY_HOURS,
    IN_TURN,
    FIXED,
};

static const char *const rotations[] = {"hours", "turn", "fixed", NULL};

struct duty_inputs {
    double enable, min_units, max_units, in, low, high, up_delay, down_delay;
    double mode, swap_after, rotate, overlap, stagger;
};

struct duty_outputs {
    double out, needed, lacking, bad_input;
};

struct duty_state {
    struct presses rotations;
    double staged; /* the number that the load has asked for, or 0 for min_units */
    struct spell above, below, shortage;
    double calls;
    struct spell quiet; /* since the last call */
};

/* In a real block the units' cells follow each of the three parts. */
struct duty {
    struct duty_inputs inputs;
    struct duty_outputs outputs;
    struct duty_state state;
};

struct layout {
    struct units units;
    uint32_t outputs, state;
};

#define SELF struct duty
#define GIVEN(name, ...) PIN(PIN_INPUT, #name, inputs.name, __VA_ARGS__, ON_DEMAND)
#define RESULT(name, ...) PIN(PIN_OUTPUT, #name, outputs.name, __VA_ARGS__)
static const struct pin pins[] = {
    GIVEN(enable, "0 calls no unit; back at 1 it begins with min_units", BOOLEAN, PRESET(1)),
    GIVEN(min_units, "the number of units that run whatever the load is", INTEGER(0, MAX_UNITS),
          PRESET(1)),
    GIVEN(max_units, "the most that it calls", INTEGER(0, MAX_UNITS), PRESET(MAX_UNITS)),
    GIVEN(in, "the load, such as the speed of those that run"),
    GIVEN(low, "one unit less when in is below this", NO_LOWER_LIMIT),
    GIVEN(high, "one unit more when in is above this", NO_UPPER_LIMIT),
    GIVEN(up_delay, "how long in must be above high, for each unit", SECONDS, PRESET(30)),
    GIVEN(down_delay, "how long in must be below low, for each unit", SECONDS, PRESET(30)),
    GIVEN(mode, "the order: by run hours, in turn, or as listed", STATES(rotations)),
    GIVEN(swap_after, "a changeover when no unit has been started for this long", POSITIVE_SECONDS,
          PRESET_WORD("never")),
    MOMENTARY_ROWS("rotate", inputs.rotate, state.rotations, "momentary: a changeover now",
                   ON_DEMAND, OPERABLE),
    GIVEN(overlap, "how long both units run at a changeover", SECONDS),
    GIVEN(stagger, "the shortest time between two starts", SECONDS),
    RESULT(out, "the number of units on duty"),
    RESULT(needed, "the number that should be"),
    RESULT(lacking, "too few units could run, for up_delay", BOOLEAN),
    RESULT(bad_input, "an input is bad", BOOLEAN),
    PIN(PIN_STATE, "staged", state.staged, NULL),
    SPELL_STATE("is_above", state.above),
    SPELL_STATE("is_below", state.below),
    SPELL_STATE("shortage", state.shortage),
    PIN(PIN_STATE, "calls", state.calls, NULL),
    SPELL_STATE("quiet", state.quiet),
    END_OF_PINS,
};

struct run {
    double *cells;
    const struct units *units;
    const struct duty_inputs *inputs;
    struct duty_outputs *outputs;
    struct duty_state *state;
    const struct block_tick *tick;
};

static struct run run_of(const void *block, const struct layout *layout,
                         const struct block_tick *tick)
{
    double *cells = (double *)block;

    return (struct run){cells,
                        &layout->units,
                        block,
                        (void *)&cells[layout->outputs],
                        (void *)&cells[layout->state],
                        tick};
}

static const char *check_constants(const void *block, UNUSED double dt)
{
    const struct duty_inputs *inputs = block;

    if (inputs->min_units > inputs->max_units)
        return "min_units is above max_units";
    return inputs->low > inputs->high ? "low is above high" : NULL;
}

static bool is_available(const struct run *run, const struct unit *unit)
{
    return is_surely_on(run->tick, &run->cells[unit->available]);
}

static bool is_on(const struct run *run, const struct unit *unit)
{
    return is_surely_on(run->tick, &run->cells[unit->on]);
}

static bool runs_by_hand(const struct run *run, const struct unit *unit)
{
    return is_on(run, unit) && !is_available(run, unit);
}

static bool can_run(const struct run *run, const struct unit *unit)
{
    return is_on(run, unit) || is_available(run, unit);
}

static bool is_on_duty(const struct run *run, const struct unit *unit)
{
    return run->cells[unit->called] && !run->cells[unit->leaving];
}

static bool is_standby(const struct run *run, const struct unit *unit)
{
    return is_available(run, unit) && !is_on_duty(run, unit);
}

/* Through an overlap or its min_on, or since it has just been turned from hand to auto. */
static bool is_running_standby(const struct run *run, const struct unit *unit)
{
    return is_standby(run, unit) && is_on(run, unit);
}

static bool can_be_stopped(const struct run *run, const struct unit *unit)
{
    return is_available(run, unit) && is_on_duty(run, unit);
}

typedef bool unit_test(const struct run *run, const struct unit *unit);

static double count(const struct run *run, unit_test *test)
{
    int passed = 0;

    ARRAY_FOR_EACH (unit, *run->units)
        passed += test(run, unit);
    return passed;
}

/* The lowest starts first. */
static double rank(const struct run *run, const struct unit *unit)
{
    return run->inputs->mode == BY_HOURS  ? run->cells[unit->hours]
           : run->inputs->mode == IN_TURN ? run->cells[unit->turn]
                                          : (double)(unit - run->units->items);
}

static const struct unit *next_to_start(const struct run *run, unit_test *test)
{
    const struct unit *best = NULL;

    ARRAY_FOR_EACH (unit, *run->units)
        if (test(run, unit) && (!best || rank(run, unit) < rank(run, best)))
            best = unit;
    return best;
}

/* In turn, the first to start is the first to stop. */
static const struct unit *next_to_stop(const struct run *run)
{
    const struct unit *worst = NULL;

    if (run->inputs->mode == IN_TURN)
        return next_to_start(run, can_be_stopped);
    ARRAY_FOR_EACH (unit, *run->units)
        if (can_be_stopped(run, unit) && (!worst || rank(run, unit) >= rank(run, worst)))
            worst = unit;
    return worst;
}

static void release(const struct run *run, const struct unit *unit)
{
    run->cells[unit->called] = run->cells[unit->leaving] = run->cells[unit->leaving_ns] = 0;
}

static void call(const struct run *run, const struct unit *unit)
{
    release(run, unit);
    run->cells[unit->called] = true;
    run->cells[unit->turn] = ++run->state->calls;
    run->state->quiet = (struct spell){.is_on = true};
}

/* One that runs by hand is on duty, so that it goes on when it is turned to auto. */
static void follow_units(const struct run *run)
{
    ARRAY_FOR_EACH (unit, *run->units) {
        bool leaves = run->cells[unit->leaving];

        run->cells[unit->leaving_ns] += leaves ? run->tick->elapsed_ns : 0;
        if (runs_by_hand(run, unit) && !is_on_duty(run, unit))
            call(run, unit);
        else if (!can_run(run, unit) ||
                 (leaves && time_is_up(run->cells[unit->leaving_ns], run->inputs->overlap)))
            release(run, unit);
    }
}

static double needed(const struct run *run)
{
    return fmin(fmax(run->state->staged, run->inputs->min_units), run->inputs->max_units);
}

/* It counts from the units that really run, so no step is spent on one that is not there. */
static void stage(const struct run *run)
{
    const struct duty_inputs *inputs = run->inputs;
    struct duty_state *state = run->state;
    bool is_measured =
        BLOCK_QUALITY(run->tick, &inputs->in, &inputs->low, &inputs->high) == QUALITY_GOOD;
    double possible = count(run, can_run), present = fmax(needed(run), count(run, runs_by_hand));
    bool wants_more = is_measured && inputs->in > inputs->high &&
                      present < fmin(possible, inputs->max_units) &&
                      count(run, is_on_duty) >= present;
    bool wants_less = is_measured && inputs->in < inputs->low && state->staged > 0;

    if (spell_lasts(&state->above, wants_more, inputs->up_delay, run->tick)) {
        state->staged = present + 1;
        state->above.ns = 0;
    }
    if (spell_lasts(&state->below, wants_less, inputs->down_delay, run->tick)) {
        state->staged = fmin(needed(run), possible) - 1;
        state->below.ns = 0;
        if (state->staged <= inputs->min_units)
            state->staged = 0;
    }
}

static bool may_start(const struct run *run)
{
    return !run->state->quiet.is_on || time_is_up(run->state->quiet.ns, run->inputs->stagger);
}

static void meet_need(const struct run *run)
{
    for (const struct unit *unit;
         count(run, is_on_duty) > needed(run) && (unit = next_to_stop(run));)
        release(run, unit);
    while (count(run, is_on_duty) < needed(run)) {
        const struct unit *unit = next_to_start(run, is_running_standby);

        if (!unit && may_start(run))
            unit = next_to_start(run, is_standby);
        if (!unit)
            break;
        call(run, unit);
    }
    ARRAY_FOR_EACH (unit, *run->units)
        if (run->cells[unit->leaving] && needed(run) == 0)
            release(run, unit);
}

static void change_over(const struct run *run, bool is_asked)
{
    const struct unit *old = next_to_stop(run), *fresh = next_to_start(run, is_standby);

    if (!old || !fresh || count(run, is_on_duty) != needed(run))
        return;
    if (!is_asked &&
        !(time_is_up(run->state->quiet.ns, run->inputs->swap_after) && may_start(run) &&
          (run->inputs->mode == IN_TURN || rank(run, fresh) < rank(run, old))))
        return;
    call(run, fresh);
    if (run->inputs->overlap > 0)
        run->cells[old->leaving] = true;
    else
        release(run, old);
}

static void release_all(const struct run *run)
{
    ARRAY_FOR_EACH (unit, *run->units)
        release(run, unit);
    *run->outputs = (struct duty_outputs){0};
    run->state->above = run->state->below = run->state->shortage = (struct spell){0};
}

static void step(void *block, struct block_tick *tick)
{
    struct run run = run_of(block, tick->data, tick);
    struct duty_state *state = run.state;
    bool is_early = any_is_starting(tick, run.cells, run.outputs);

    spell_lasts(&state->quiet, state->quiet.is_on, 0, tick);
    if (!is_surely_on(tick, &run.inputs->enable)) {
        release_all(&run);
        state->staged = 0;
        state->rotations = (struct presses){.before = run.inputs->rotate};
        run.outputs->bad_input = is_bad(tick, &run.inputs->enable);
        return;
    }
    if (is_early) {
        wait_for_inputs(tick);
        return;
    }
    follow_units(&run);
    stage(&run);
    meet_need(&run);
    change_over(&run, was_pressed(&run.inputs->rotate, &state->rotations, tick));
    run.outputs->out = count(&run, is_on_duty);
    run.outputs->needed = needed(&run);
    run.outputs->lacking = spell_lasts(&state->shortage, count(&run, can_run) < needed(&run),
                                       run.inputs->up_delay, tick);
    run.outputs->bad_input = !tick->all_good;
}

/* The units have stopped, so they are started one by one again. */
static void outage(void *block, const struct outage *outage)
{
    struct run run = run_of(block, outage->data, NULL);

    release_all(&run);
    run.state->quiet = (struct spell){0};
    if (outage->is_long)
        run.state->staged = 0;
}

static void describe(const void *block, const void *data, struct text *lines)
{
    struct run run = run_of(block, data, NULL);

    ARRAY_FOR_EACH (unit, *run.units) {
        bool available = run.cells[unit->available], on_duty = is_on_duty(&run, unit);

        text_printf(lines, "%s: %s\n", unit->name,
                    run.cells[unit->leaving] ? "handing over"
                    : on_duty                ? available ? "duty" : "runs by hand"
                    : available              ? "standby"
                                             : "not available");
    }
}

/* A unit's `on` is the effect, and `why` would go round in a circle. */
static bool is_reason(const void *block, const void *data, const double *input)
{
    struct run run = run_of(block, data, NULL);

    if (input == &run.inputs->enable || !run.inputs->enable)
        return input == &run.inputs->enable;
    ARRAY_FOR_EACH (unit, *run.units)
        if (input == &run.cells[unit->available])
            return !*input;
    return input == &run.inputs->in || input == &run.inputs->min_units;
}

struct duty_keys {
    struct node *units;
};

static const struct key_option options[] = {
    OPTION(struct duty_keys, units, LIST, "the names of its motors", .required = true),
    {0},
};

extern const struct block_type block_duty;

static const struct block_type *derive(struct node *node, struct pool *pool, struct errors *errors)
{
    struct block_type *type = pool_copy(pool, &block_duty, 1, sizeof *type);
    struct layout *layout = POOL_NEW(pool, struct layout, 1);
    struct rows rows = {pool, errors, node};
    struct duty_keys keys;

    rows_add_table(&rows, pins, &layout->outputs, &layout->state);
    if (!options_read(node, options, &keys, errors) ||
        !units_read(&layout->units, keys.units, &rows))
        return NULL;
    rows_finish(&rows, sizeof(struct duty_inputs), type);
    type->data = layout;
    return type;
}

const struct block_type block_duty = {
    .name = "duty",
    .family = "equipment",
    .summary = "duty and standby, or lead and lag: staging and rotation of pumps or fans",
    .doc = "With units = [\"p1\", \"p2\"], a block named duty reads each motor's available, hours "
           "and out, and has the signals duty.p1 and duty.p2 for their in. That needs no prev(). A "
           "standby takes over from a unit that is no longer available. One that runs by hand "
           "counts.\n\n"
           "By hours, the unit with the fewest starts, and that with the most stops. In turn, each "
           "start goes to the next, and the first to start is the first to stop. swap_after "
           "changes over only to a unit that comes earlier in that order.\n\n"
           "While in is bad the number of units stays. A bad enable counts as 0, and any other "
           "input keeps its last value.",
    .pins = pins,
    .size = sizeof(SELF),
    .breaks_cycles = true,
    .outage = outage,
    .options = options,
    .derive = derive,
    .check_constants = check_constants,
    .step = step,
    .describe = describe,
    .is_reason = is_reason,
};
