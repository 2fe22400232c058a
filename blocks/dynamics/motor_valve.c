/* SPDX-License-Identifier: MIT */
/* The block motor_valve: a model of a motor valve, with limit switches. */
#include "blocks/relay.h"

/* In %: the sum of many small moves may miss an end by its rounding. */
#define NEAR_THE_END 1e-9

struct motor_valve {
    struct block_controls controls;
    struct block_tracking tracking;
    double up, down, travel_time, start_delay, initial;
    double out, opened, closed;
    struct relay relay;
};

#define SELF struct motor_valve
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(up, "opens", BOOLEAN),
    INPUT(down, "closes; both at once is neither", BOOLEAN),
    INPUT(travel_time, "the run time from end to end", POSITIVE_SECONDS, REQUIRED),
    INPUT(start_delay, "the motor moves once a command has been on this long", SECONDS),
    INPUT(initial, "the position at the start, in %", BETWEEN(0, 100)),
    OUTPUT(out, "the position, from 0 to 100 %"),
    OUTPUT(opened, "the upper limit switch", BOOLEAN),
    OUTPUT(closed, "the lower limit switch", BOOLEAN),
    RELAY_STATE(relay),
    END_OF_PINS,
};

static void put_out(struct motor_valve *b, double position)
{
    b->out = clamp(position, 0, 100);
    b->opened = b->out >= 100 - NEAR_THE_END;
    b->closed = b->out <= NEAR_THE_END;
}

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct motor_valve *b = block;

    put_out(b, value);
    relay_drop(&b->relay);
}

static void start(void *block, UNUSED const struct block_tick *tick)
{
    struct motor_valve *b = block;

    put_out(b, b->initial);
}

static void step(void *block, struct block_tick *tick)
{
    struct motor_valve *b = block;
    double run = elapsed_seconds(relay_run_ns(&b->relay, b->start_delay, tick));
    double side = b->up - b->down;

    put_out(b, b->out + 100 * run / b->travel_time);
    relay_age(&b->relay, tick);
    if (side != b->relay.side)
        b->relay = (struct relay){.side = side};
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_SERVO_MOTOR_SIMULATION",
     "bMovePos and bMoveNeg are up and down; fMotorState is out; scale it for fMotorPositon; "
     "tMovingTime is travel_time, tDeadTime is start_delay; an r_trig on bSync is track, with a "
     "value in %"},
    {0},
};

const struct block_type block_motor_valve = {
    .name = "motor_valve",
    .family = "dynamics",
    .summary = "a model of a motor valve, with limit switches",
    .doc = "A command moves the valve from the cycle in which it comes until the one in which it "
           "goes. For a delay that loses nothing of a pulse, put a dead_time behind out.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .fast = true,
    .start = start,
    .step = step,
    .track = track,
};
