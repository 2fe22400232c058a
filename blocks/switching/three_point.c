/* SPDX-License-Identifier: MIT */
/* The block three_point: heat/off/cool controller with hysteresis and minimum times. */
#include "blocks/relay.h"

struct three_point {
    struct block_controls controls;
    struct block_tracking tracking;
    double sp, pv, up_on, up_off, down_on, down_off;
    struct relay_times times;
    double gain, offset;
    double out, up, down, demand;
    struct relay relay;
};

#define SELF struct three_point
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(sp, "setpoint", TOLERANT),
    INPUT(pv, "process value", EXPECTED, TOLERANT),
    PARAMETER(up_on, "up goes on when sp - pv is above this", REQUIRED),
    PARAMETER(up_off, "up goes off when sp - pv has fallen to this"),
    PARAMETER(down_on, "down goes on when sp - pv is below this, usually under 0", REQUIRED),
    PARAMETER(down_off, "down goes off when sp - pv has risen to this"),
    MINIMUM_TIME_PINS,
    REVERSE_WAIT_PIN,
    INPUT(gain, "the part of out that is proportional to sp - pv"),
    INPUT(offset, "the fixed part of out", PRESET(1)),
    OUTPUT(out, "0 while off; else gain (sp - pv), plus offset for up or minus it for down"),
    OUTPUT(up, "heats or raises", BOOLEAN),
    OUTPUT(down, "cools or lowers", BOOLEAN),
    OUTPUT(demand, "1, 0 or -1: the side that would be on without the minimum times",
           .kind = PIN_INTEGER),
    RELAY_STATE(relay),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct three_point *b = block;

    if (b->down_on > b->up_on)
        return "down_on is above up_on";
    if (b->up_off > b->up_on)
        return "up_off is above up_on";
    if (b->down_off < b->down_on)
        return "down_off is below down_on; both are values of sp - pv, so usually under 0";
    return NULL;
}

static double demand_for(const struct three_point *b, double error)
{
    if (error > b->up_on || error < b->down_on)
        return error > b->up_on ? 1 : -1;
    return (b->demand > 0 && error > b->up_off) - (b->demand < 0 && error < b->down_off);
}

static void step(void *block, struct block_tick *tick)
{
    struct three_point *b = block;
    enum quality of_error = BLOCK_QUALITY(tick, &b->pv, &b->sp);
    double error = b->sp - b->pv;

    block_fail(tick, b->tracking.on ? block_quality(tick, &b->tracking.value) : of_error);
    if (tick->failure)
        return;
    b->demand = b->tracking.on ? sign(trunc(b->tracking.value)) : demand_for(b, error);
    relay_age(&b->relay, tick);
    relay_switch(&b->relay, b->demand, &b->times);
    b->up = b->relay.side > 0;
    b->down = b->relay.side < 0;
    b->out = b->relay.side ? b->relay.side * b->offset : 0;
    if (b->relay.side && b->gain) {
        b->out += b->gain * error;
        block_mark(tick, &b->out, of_error);
    }
}

static void interrupt(void *block, const struct block_tick *tick)
{
    struct three_point *b = block;

    relay_age(&b->relay, tick);
    relay_drop(&b->relay);
    b->out = b->up = b->down = 0;
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_3POINT",
     "fPosOutOn, fPosOutOff, fNegOutOn and fNegOutOff are up_on, up_off, down_on and down_off; "
     "an r_trig on bSync is track"},
    {"TwinCAT", "FB_CTRL_3POINT_EXT",
     "fOutOn is up_on and -down_on, fOutOff is up_off and -down_off; fGain is gain, fOffset is "
     "offset"},
    {0},
};

const struct block_type block_three_point = {
    .name = "three_point",
    .family = "switching",
    .summary = "heat/off/cool controller with hysteresis and minimum times",
    .doc = "up and down are never on together, and both are off for at least one period between "
           "them. A track_value of 1 or more asks for up, and one of -1 or less for down. Tracking "
           "works while pv is bad, and keeps the minimum times.\n\n" MINIMUM_TIMES_DOC,
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .check = check,
    .step = step,
    .interrupt = interrupt,
};
