/* SPDX-License-Identifier: MIT */
/* The block pid_velocity: PID controller that works out changes, by the rectangular rule. */
#include "blocks/control/pid_core.h"
#include "blocks/control/pid_law.h"

struct pid_velocity {
    struct block_controls controls;
    struct block_tracking tracking;
    double sp, pv, kp, ti, td, min, max, initial, applied;
    double out, change, error, at_min, at_max;
    double last_difference, has_run, was_held, has_tracked;
};

#define SELF struct pid_velocity
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(sp, "setpoint", TOLERANT),
    INPUT(pv, "process value", EXPECTED, TOLERANT),
    INPUT(kp, "gain, in units of out per unit of pv; negative if pv falls when out rises",
          PRESET(1)),
    INPUT(ti, "integral time; 0 is off", SECONDS),
    INPUT(td, "derivative time; 0 is off", SECONDS),
    PARAMETER(min, "lower limit of out"),
    PARAMETER(max, "upper limit of out", PRESET(100)),
    INPUT(initial, "out before the first step"),
    APPLIED_PIN(applied),
    OUTPUT(out, "the sum of the changes"),
    OUTPUT(change, "this period's change, for an actuator that adds them up"),
    OUTPUT(error, "sp - pv"),
    OUTPUT(at_min, "out is at its lower limit", BOOLEAN),
    OUTPUT(at_max, "out is at its upper limit", BOOLEAN),
    STATE(last_difference),
    STATE(has_run),
    STATE(was_held),
    STATE(has_tracked),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct pid_velocity *b = block;

    return check_limits(b->min, b->max);
}

static void put_out(struct pid_velocity *b, double value)
{
    b->out = clamp_and_flag(value, b->min, b->max, &b->at_min, &b->at_max);
}

static void start(void *block, UNUSED const struct block_tick *tick)
{
    struct pid_velocity *b = block;

    put_out(b, b->initial);
}

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct pid_velocity *b = block;

    put_out(b, value);
    b->change = 0;
    b->has_run = b->has_tracked = true;
}

static void step(void *block, struct block_tick *tick)
{
    struct pid_velocity *b = block;

    block_fail(tick, BLOCK_QUALITY(tick, &b->pv, &b->sp));
    if (tick->failure != QUALITY_GOOD)
        return;

    bool afresh = tick->resumed || b->was_held;

    if (b->has_tracked && pid_find_actuator(&b->out, &b->applied, tick))
        put_out(b, b->out);
    b->has_tracked = false;
    b->was_held = b->controls.hold;
    b->change = 0;
    if (b->controls.hold)
        return;

    double error = b->sp - b->pv;
    double difference = afresh ? 0 : error - b->error;
    double bend = afresh ? 0 : difference - b->last_difference;

    double p_and_d = b->kp * ((b->has_run ? difference : error) + b->td / tick->dt * bend),
           growth = b->kp * tick->dt * pid_repeats(b->ti) * error;

    /* The output is all integral, and takes the changes of P and D into itself. */
    struct pid_frame frame = pid_frame(0, 0, 0, b->min, b->max);
    double sum = pid_unwind(b->out + p_and_d, frame, pid_bounds(true, 0));

    b->change = p_and_d + growth;
    put_out(b, pid_integrate(&sum, growth, frame, (struct pid_brakes){0}));
    b->error = error;
    b->last_difference = difference;
    b->has_run = true;
}

static const struct block_origin replaces[] = {
    {"IEC 61131-3", "PID velocity algorithm",
     "KP, TN and TV are kp, ti and td; the output is change"},
    {0},
};

const struct block_type block_pid_velocity = {
    .name = "pid_velocity",
    .family = "control",
    .summary = "PID controller that works out changes, by the rectangular rule",
    .doc = "With the errors e, e1 and e2 of this period and the two before, and the period T, "
           "change is kp (e - e1 + e T / ti + (e - 2 e1 + e2) td / T). The limits act on out only, "
           "before the integral part is added and after, and what they cut off is lost. So nothing "
           "winds up.\n\n"
           "The first step has no derivative part. During a hold, change is 0. After tracking, a "
           "hold or a bad input, only the integral part acts on the error that is found.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .check = check,
    .start = start,
    .step = step,
    .handles_hold = true,
    .track = track,
};
