/* SPDX-License-Identifier: MIT */
/* The block profile: a setpoint that follows a timetable of ramps and soaks. */
#include "blocks/arithmetic.h"
#include "blocks/block.h"
#include "blocks/elapsed.h"

#define MOST_SEGMENTS 1000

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
    double out, segment, segment_remaining, elapsed, remaining, done, resumed, waiting;
    double first_value; /* initial, as it was at the start */
    double spent_ns;    /* in this segment */
    double held;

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
          TOLERANT),
    INPUT(resume_remaining, "jump: the time left in it", SECONDS, PRESET_WORD("all"), TOLERANT),
    INPUT(resume_value, "search, approach: the value to go on from", TOLERANT),
    INPUT(resume_rate, "approach: the change per second", ABOVE(0), PRESET(1), TOLERANT),
    OUTPUT(out, "the setpoint"),
    OUTPUT(segment, "the present segment, from 1; 0 before the start", .kind = PIN_INTEGER),
    OUTPUT(segment_remaining, "the time left in it", SECONDS),
    OUTPUT(elapsed, "the place in the profile, as the time from its start", SECONDS),
    OUTPUT(remaining, "the time left to its end", SECONDS),
    OUTPUT(done, "the end is reached", BOOLEAN),
    OUTPUT(resumed, "it has gone on after a hold", BOOLEAN),
    OUTPUT(waiting, "the hold is over, but there is no place to go on from", BOOLEAN),
    STATE(first_value),
    STATE(spent_ns),
    STATE(held),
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

/* Returns false if the pins name no place to go on from. */
static bool go_on(struct profile *b, const struct block_tick *tick)
{
    if (b->resume == SEARCH)
        return !BLOCK_QUALITY(tick, &b->resume_value) && search_back(b, b->resume_value);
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

static void step(void *block, struct block_tick *tick)
{
    struct profile *b = block;
    bool moves = b->held && b->resume != CONTINUE;

    if (b->controls.hold) {
        b->held = !b->done;
        b->resumed = b->waiting = false;
        return;
    }
    b->waiting = moves && !go_on(b, tick);
    if (b->waiting)
        return;
    b->resumed = b->resumed || b->held;
    b->held = false;
    advance(b, moves || !b->segment || b->done ? 0 : tick->elapsed_ns);
}

static const struct block_origin replaces[] = {
    {"S5", "ZEITPLAN",
     "XA0 is initial, and XA and ZW are targets and durations; FREI is enable and HALT is hold; "
     "FK.F1 to FK.F4 are resume; ENDE, FORT and FEHL1 are done, resumed and waiting"},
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
        "While there is no such point, or a pin that is needed is bad, out stays and waiting is "
        "on. The profile goes on as soon as it can.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .handles_hold = true,
    .check_constants = check_constants,
    .check = check,
    .start = start,
    .step = step,
};
