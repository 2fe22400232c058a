/* SPDX-License-Identifier: MIT */
/* The block changeover: decides between heating and cooling, with a threshold and a wait. */
#include "blocks/block.h"
#include "blocks/elapsed.h"

struct changeover {
    struct block_controls controls;
    struct block_tracking tracking;
    double in, threshold, t, min, max, disable_heating, disable_cooling;
    double out, pid_min, pid_max, waiting;
    double waited_ns;
};

#define SELF struct changeover
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(in, "the controller's output, through prev()"),
    PARAMETER(threshold, "how far in must reach into the other side", ABOVE(0), REQUIRED),
    INPUT(t, "how long it must stay there", SECONDS),
    PARAMETER(min, "the controller's lower limit while cooling", PRESET(-100)),
    PARAMETER(max, "the controller's upper limit while heating", PRESET(100)),
    INPUT(disable_heating, "it does not change over to heating", BOOLEAN),
    INPUT(disable_cooling, "it does not change over to cooling", BOOLEAN),
    OUTPUT(out, "0 is heating, 1 is cooling", BOOLEAN),
    OUTPUT(pid_min, "the controller's lower limit now"),
    OUTPUT(pid_max, "the controller's upper limit now"),
    OUTPUT(waiting, "in asks for the other side", BOOLEAN),
    STATE(waited_ns),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct changeover *b = block;

    if (b->min > -b->threshold || b->max < b->threshold)
        return "min and max must lie beyond the threshold on either side of 0";
    return NULL;
}

static void put_out(struct changeover *b, bool cooling)
{
    b->out = cooling;
    b->pid_min = cooling ? b->min : 0 - b->threshold;
    b->pid_max = cooling ? b->threshold : b->max;
}

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct changeover *b = block;

    put_out(b, value != 0);
    b->waiting = b->waited_ns = 0;
}

static void start(void *block, UNUSED const struct block_tick *tick)
{
    struct changeover *b = block;

    put_out(b, b->disable_heating);
}

static void step(void *block, struct block_tick *tick)
{
    struct changeover *b = block;
    bool asks = b->out ? b->in >= b->threshold && !b->disable_heating
                       : b->in <= -b->threshold && !b->disable_cooling;

    b->waited_ns = asks && b->waiting ? b->waited_ns + tick->elapsed_ns : 0;
    b->waiting = asks;
    if (asks && time_is_up(b->waited_ns, b->t))
        track(b, !b->out, tick);
    else
        put_out(b, b->out);
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_PARAMETER_SWITCH",
     "tMinWaitTime is t; eParameterRecord - 1 is out; the output limits are pid_min and pid_max; "
     "bSync is track"},
    {0},
};

const struct block_type block_changeover = {
    .name = "changeover",
    .family = "structures",
    .summary = "decides between heating and cooling, with a threshold and a wait",
    .doc = "Wire pid_min and pid_max to the controller's limits. Its output then reaches no "
           "further into the other side than the threshold, until it has stayed there for t, so a "
           "small overshoot does not start the cooler. out can select the gains through "
           "gain_switch. It starts with heating, unless that is disabled.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .check = check,
    .start = start,
    .step = step,
    .track = track,
};
