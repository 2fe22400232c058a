/* SPDX-License-Identifier: MIT */
/* The block two_point: on/off controller with hysteresis and minimum times. */
#include "blocks/relay.h"

struct two_point {
    struct block_controls controls;
    struct block_tracking tracking;
    double sp, pv, hysteresis, reverse;
    double min_on, min_off;
    double out, demand;
    struct relay relay;
};

#define SELF struct two_point
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(sp, "setpoint", TOLERANT),
    INPUT(pv, "process value", EXPECTED, TOLERANT),
    INPUT(hysteresis, "the whole width between switching on and off", AT_LEAST(0)),
    INPUT(reverse, "on when pv is high, as for cooling", BOOLEAN),
    INPUT(min_on, "the shortest pulse", SECONDS),
    INPUT(min_off, "the shortest pause", SECONDS),
    OUTPUT(out, "the switch", BOOLEAN),
    OUTPUT(demand, "what out would be without the minimum times", BOOLEAN),
    RELAY_STATE(relay),
    END_OF_PINS,
};

static void track(void *block, double value, const struct block_tick *tick)
{
    struct two_point *b = block;

    b->demand = value > 0;
    relay_age(&b->relay, tick);
    relay_switch(&b->relay, b->demand, &(struct relay_times){b->min_on, b->min_off});
    b->out = b->relay.side;
}

static void step(void *block, struct block_tick *tick)
{
    struct two_point *b = block;
    double error = b->reverse ? b->pv - b->sp : b->sp - b->pv;

    block_fail(tick, BLOCK_QUALITY(tick, &b->pv, &b->sp));
    if (!tick->failure)
        track(b, fabs(error) > b->hysteresis / 2 ? error : b->demand, tick);
}

static void interrupt(void *block, const struct block_tick *tick)
{
    struct two_point *b = block;

    relay_age(&b->relay, tick);
    relay_drop(&b->relay);
    b->out = 0;
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_HYSTERESIS",
     "fIn is pv, with reverse on and sp at 0; fHysteresisRange is hysteresis; an r_trig on bSync "
     "is track"},
    {"TwinCAT", "FB_CTRL_2POINT", "fHysteresisRange is hysteresis; an r_trig on bSync is track"},
    {0},
};

const struct block_type block_two_point = {
    .name = "two_point",
    .family = "switching",
    .summary = "on/off controller with hysteresis and minimum times",
    .doc = "A thermostat: it switches on when pv is more than half the hysteresis below sp, and "
           "off when it is more than that above. Tracking works while pv is bad, and keeps the "
           "minimum times.\n\n" MINIMUM_TIMES_DOC,
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .step = step,
    .track = track,
    .interrupt = interrupt,
};
