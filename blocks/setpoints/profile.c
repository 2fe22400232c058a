/* SPDX-License-Identifier: MIT */
/* The block profile: a setpoint that follows a timetable of ramps and soaks. */
#include "blocks/arithmetic.h"
#include "blocks/block.h"
#include "blocks/elapsed.h"
#include "blocks/logic/edge.h"
#include "blocks/outage.h"

#define MOST_SEGMENTS 1000

/* A search takes a value for reached that is within this share of the whole range. */
#define SEARCH_TOLERANCE 0.01

enum {
    CONTINUE,
    JUMP,
    SEARCH,
    APPROACH
};
static const char *const ways[] = {
    [CONTINUE] = "continue", [JUMP] = "jump", [SEARCH] = "search", [APPROACH] = "approach", NULL};

struct profile {
    struct block_controls controls;
    double initial;
    struct block_list targets, durations;
    double resume, resume_segment, resume_remaining, resume_value, resume_rate;
    double on_outage, proceed;
    double out, segment, segment_remaining, elapsed, remaining, done, resumed, waiting;
    double new_value, cut_off;
    double first_value; /* initial, as it was at the start */
    double spent_ns;    /* in this segment */
    double held;
    double outage_action, last_proceed; /* the first is 0 unless it is still to be carried out */

    /* An approach takes the place of the rest of a segment. */
    double approaching, approach_from, approach_ns;
};

#define SELF struct profile
static const struct pin pins[] = {
    CONTROL_PINS,
    INPUT(initial, "the value at which the first segment begins", ONLY_AT_START),
    PARAMETER(targets, "the value at the end of each segment", ITEMS(1, MOST_SEGMENTS), REQUIRED),
    PARAMETER(durations, "the time that each segment takes", SECONDS, ITEMS(1, MOST_SEGMENTS),
              REQUIRED),
    INPUT(resume, "how to go on after a hold", CHOICE(ways)),
    INPUT(resume_segment, "jump: the segment to go to", INTEGER(1, MOST_SEGMENTS), PRESET(1),
          ON_DEMAND),
    INPUT(resume_remaining, "jump: the time left in it", SECONDS, PRESET_WORD("all"), ON_DEMAND),
    INPUT(resume_value, "search, approach: the value to go on from", ON_DEMAND),
    INPUT(resume_rate, "approach: the change per second", ABOVE(0), PRESET(1), ON_DEMAND),
    ON_OUTAGE_PIN(on_outage),
    PROCEED_PIN(proceed),
    OUTPUT(out, "the setpoint"),
    OUTPUT(segment, "the present segment, from 1; 0 before the start", .kind = PIN_INTEGER,
           SAVED_AT_ONCE),
    OUTPUT(segment_remaining, "the time left in it", SECONDS),
    OUTPUT(elapsed, "the place in the profile, as the time from its start", SECONDS),
    OUTPUT(remaining, "the time left to its end", SECONDS),
    OUTPUT(done, "the end is reached", BOOLEAN, SAVED_AT_ONCE),
    OUTPUT(resumed, "it has gone on after a hold", BOOLEAN),
    OUTPUT(waiting, "the hold is over, but there is no place to go on from", BOOLEAN),
    OUTPUT(new_value, "out was given a value in this period, as it is unless it stands still",
           BOOLEAN),
    CUT_OFF_PIN(cut_off),
    STATE(first_value),
    STATE(spent_ns),
    STATE(held),
    STATE(outage_action),
    STATE(last_proceed),
    STATE(approaching),
    STATE(approach_from),
    STATE(approach_ns),
    END_OF_PINS,
};

/* Segments are numbered from 1. */
static double end_value(const struct profile *b, uint32_t segment)
{
    return segment ? list_values(&b->targets)[segment - 1] : b->first_value;
}

static double duration(const struct profile *b, uint32_t segment)
{
    return list_values(&b->durations)[segment - 1];
}

/* Saved state may come from a profile with more segments. */
static uint32_t present(const struct profile *b)
{
    return (uint32_t)clamp(b->segment, 1, b->targets.count);
}

static double present_length_ns(const struct profile *b)
{
    return b->approaching ? b->approach_ns : whole_ns(duration(b, present(b)));
}

static const char *jump_fault(const struct profile *b)
{
    if (b->resume_segment > b->durations.count)
        return "resume_segment is past the last segment";
    if (b->resume_segment >= 1 && isfinite(b->resume_remaining) &&
        b->resume_remaining > duration(b, (uint32_t)b->resume_segment))
        return "resume_remaining is longer than that segment";
    return NULL;
}

static const char *check_constants(const void *block, UNUSED double dt)
{
    return jump_fault(block);
}

static const char *check(const void *block, UNUSED double dt)
{
    const struct profile *b = block;

    return b->targets.count != b->durations.count ? "targets and durations differ in length" : NULL;
}

static void go_to(struct profile *b, uint32_t segment, double spent_ns)
{
    b->segment = segment;
    b->spent_ns = spent_ns;
    b->approaching = false;
}

/* Goes back to the latest point so far at which the profile had that value. */
static bool search_back(struct profile *b, double value)
{
    for (uint32_t segment = present(b); segment > 0; segment--) {
        double from = end_value(b, segment - 1), to = end_value(b, segment);
        double length_ns = whole_ns(duration(b, segment));
        double reached_ns = segment == present(b) && !b->approaching ? b->spent_ns : length_ns;
        double at_ns = from == to ? reached_ns : round((value - from) / (to - from) * length_ns);

        if (clamp_between(value, (double[]){from, to}) == value && at_ns <= reached_ns) {
            go_to(b, segment, at_ns);
            return true;
        }
    }
    return false;
}

/* Widens a range by the values that the profile has between those two segments' ends. */
static void widen(const struct profile *b, uint32_t first, uint32_t last, double range[2])
{
    for (uint32_t segment = first; segment <= last; segment++) {
        range[0] = fmin(range[0], end_value(b, segment));
        range[1] = fmax(range[1], end_value(b, segment));
    }
}

/*
 * A value that the profile has not had yet is waited for if it lies ahead, since the controller is
 * bringing it back. It may get there only in the limit, or never if it does not lie on the profile.
 */
static bool search(struct profile *b, double value)
{
    double past[2] = {b->out, b->out}, whole[2] = {b->out, b->out};

    if (search_back(b, value))
        return true;
    widen(b, 0, present(b) - 1, past);
    widen(b, 0, b->targets.count, whole);

    double nearest = clamp_between(value, past);

    if (fabs(clamp_between(value, whole) - nearest) > SEARCH_TOLERANCE * (whole[1] - whole[0]))
        return false;
    if (nearest != b->out)
        search_back(b, nearest);
    return true;
}

/* Returns false if the pins name no place to go on from. */
static bool go_on(struct profile *b, const struct block_tick *tick)
{
    if (b->resume == SEARCH)
        return !BLOCK_QUALITY(tick, &b->resume_value) && search(b, b->resume_value);
    if (b->resume == JUMP) {
        if (BLOCK_QUALITY(tick, &b->resume_segment, &b->resume_remaining) || jump_fault(b))
            return false;
        go_to(b, (uint32_t)b->resume_segment, 0);
        b->spent_ns = fmax(present_length_ns(b) - whole_ns(b->resume_remaining), 0);
        return true;
    }
    if (BLOCK_QUALITY(tick, &b->resume_value, &b->resume_rate))
        return false;
    go_to(b, present(b), 0);
    b->approaching = true;
    b->approach_from = b->resume_value;
    b->approach_ns = whole_ns(fabs(end_value(b, present(b)) - b->resume_value) / b->resume_rate);
    return true;
}

static void show_times(struct profile *b)
{
    uint32_t segment = present(b);
    double before = 0, after = 0;

    for (uint32_t i = 1; i <= b->durations.count; i++)
        *(i <= segment ? &before : &after) += duration(b, i);
    b->segment_remaining = b->done ? 0 : elapsed_seconds(present_length_ns(b) - b->spent_ns);
    b->elapsed = fmax(before - b->segment_remaining, 0);
    b->remaining = b->done ? 0 : after + b->segment_remaining;
}

static void advance(struct profile *b, double elapsed_ns)
{
    b->segment = present(b);
    /* A segment that is cut short takes no time from the next. */
    b->spent_ns = fmin(b->spent_ns, present_length_ns(b)) + elapsed_ns;
    while (!b->done && b->spent_ns >= present_length_ns(b)) {
        b->done = present(b) == b->targets.count;
        if (!b->done)
            go_to(b, present(b) + 1, b->spent_ns - present_length_ns(b));
    }

    double from = b->approaching ? b->approach_from : end_value(b, present(b) - 1);
    double to = end_value(b, present(b));

    b->out = b->done ? to : from + (to - from) * (b->spent_ns / present_length_ns(b));
    show_times(b);
}

static void start(void *block, UNUSED const struct block_tick *tick)
{
    struct profile *b = block;

    b->out = b->first_value = b->initial;
    show_times(b);
}

static void start_again(struct profile *b, struct block_tick *tick)
{
    block_fail(tick, block_quality(tick, &b->initial));
    if (tick->failure)
        return;
    go_to(b, 0, 0);
    b->held = b->resumed = b->outage_action = 0;
    start(b, tick);
}

static void step(void *block, struct block_tick *tick)
{
    struct profile *b = block;

    if (rising_edge(b->proceed, &b->last_proceed))
        outage_proceed(&b->outage_action, &b->cut_off);
    if (b->outage_action == OUTAGE_RESTART)
        start_again(b, tick);
    if (b->outage_action == OUTAGE_ABORT)
        block_mark(tick, &b->out, QUALITY_NO_VALUE);

    bool moves = b->held && b->resume != CONTINUE;

    b->new_value = false;
    if (b->controls.hold || b->outage_action) {
        b->held = !b->done;
        b->resumed = b->waiting = false;
        return;
    }
    b->waiting = moves && !go_on(b, tick);
    if (b->waiting)
        return;
    b->resumed = b->resumed || b->held;
    b->held = false;
    b->new_value = !b->done;
    advance(b, moves || !b->segment || b->done ? 0 : tick->elapsed_ns);
    b->cut_off = b->cut_off && !b->done;
}

static void outage(void *block, const struct outage *outage)
{
    struct profile *b = block;

    if (b->segment && !b->done)
        outage_cut_off(b->on_outage, outage, &b->outage_action, &b->cut_off);
}

static const struct block_origin replaces[] = {
    {"S5", "ZEITPLAN",
     "XA0 is initial, and XA and ZW are targets and durations; FREI is enable and HALT is hold; "
     "the output keeps its value when FREI goes, so it is a value with in = \"if(FREI, b, "
     "prev(XA))\"; FK.F1 to FK.F4 are resume; ENDE, FORT and FEHL1 are done, resumed and waiting; "
     "NEUW is an sr that new_value sets; on_outage = \"continue\" goes on after any outage"},
    {0},
};

const struct block_type block_profile = {
    .name = "profile",
    .family = "setpoints",
    .summary = "a setpoint that follows a timetable of ramps and soaks",
    .doc =
        "Each segment is a straight line to its target. A target equal to the one before makes a "
        "soak, and a duration of 0 a step. At the end out stays at the last target until a reset. "
        "Targets and durations can be changed on the way.\n\n"
        "After a hold, resume decides. continue goes on from where it stopped, so a hold that is "
        "wired to a large control error guarantees the soak times. jump goes to resume_segment, "
        "with resume_remaining left in it. search goes back to the latest point at which the "
        "profile had resume_value, usually the measurement. approach goes from resume_value to the "
        "present segment's target at resume_rate, and then begins the next segment.\n\n"
        "Where a search finds no such point, it goes to the nearest. But it waits for a value that "
        "lies ahead on the profile, until that is within 1 % of the profile's range. During that "
        "wait, and while a pin that is needed is bad or names no segment, out stays and waiting is "
        "on.\n\n"
        "A finished profile stays finished through any outage. One that was under way does what "
        "on_outage says. hold waits for proceed, and then goes on as resume says. restart begins "
        "again from initial. abort makes out bad until a reset, so that the outputs behind it go "
        "safe.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .handles_hold = true,
    .outage = outage,
    .check_constants = check_constants,
    .check = check,
    .start = start,
    .step = step,
};
