/* SPDX-License-Identifier: MIT */
/* The block gain_switch: blends between two sets of PID parameters. */
#include "blocks/arithmetic.h"
#include "blocks/block.h"
#include "blocks/control/pid_law.h"

enum {
    KP,
    TI,
    TD,
    TF,
    SET_SIZE
};

struct gain_switch {
    struct block_controls controls;
    double in, t;
    struct block_list first, second;
    double out, kp, ti, td, tf, busy;
};

#define SELF struct gain_switch
static const struct pin pins[] = {
    CONTROL_PINS,
    INPUT(in, "selects the second set", BOOLEAN),
    INPUT(t, "the time from one set to the other", SECONDS),
    PARAMETER(first, "kp, ti, td and tf while in is off", ITEMS(SET_SIZE, SET_SIZE), REQUIRED),
    PARAMETER(second, "kp, ti, td and tf while in is on", ITEMS(SET_SIZE, SET_SIZE), REQUIRED),
    OUTPUT(out, "the share of the second set, from 0 to 1"),
    OUTPUT(kp, "gain, as in pid"),
    OUTPUT(ti, "integral time", SECONDS),
    OUTPUT(td, "derivative time", SECONDS),
    OUTPUT(tf, "derivative filter", SECONDS),
    OUTPUT(busy, "it is on the way from one set to the other", BOOLEAN),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct gain_switch *b = block;

    for (int item = TI; item < SET_SIZE; item++)
        if (list_values(&b->first)[item] < 0 || list_values(&b->second)[item] < 0)
            return "ti, td and tf cannot be negative";
    return NULL;
}

static double mix(double share, double first, double second)
{
    return (1 - share) * first + share * second;
}

static void put_out(struct gain_switch *b, double share)
{
    const double *first = list_values(&b->first), *second = list_values(&b->second);

    b->out = share;
    b->busy = share != b->in;
    b->kp = mix(share, first[KP], second[KP]);
    /* Mixing the times would pass through a tiny ti on the way to 0, which means none. */
    b->ti = pid_repeats(mix(share, pid_repeats(first[TI]), pid_repeats(second[TI])));
    b->td = mix(share, first[TD], second[TD]);
    b->tf = mix(share, first[TF], second[TF]);
}

static void start(void *block, UNUSED const struct block_tick *tick)
{
    struct gain_switch *b = block;

    put_out(b, b->in);
}

static void step(void *block, struct block_tick *tick)
{
    struct gain_switch *b = block;

    put_out(b, approach(b->out, b->in, b->t > 0 ? tick->dt / b->t : 1));
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_PID_SPLITRANGE",
     "feeds a pid with c = 1 and a min below 0, followed by split_range; write the output limits "
     "as min and max, as for FB_CTRL_PI; the heating and cooling sets are first and second, and t "
     "is nParameterChangeCycleTicks times the cycle"},
    {"TwinCAT", "FB_CTRL_PID_EXT_SPLITRANGE",
     "as for FB_CTRL_PID_SPLITRANGE, min and max too, with pid_ext in place of pid"},
    {0},
};

const struct block_type block_gain_switch = {
    .name = "gain_switch",
    .family = "structures",
    .summary = "blends between two sets of PID parameters",
    .doc = "Wire kp, ti, td and tf to a pid, whose output then takes no step. kp, 1 / ti, td and "
           "tf move in a straight line, and turn back if in does. It starts at the selected set.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .check = check,
    .start = start,
    .step = step,
};
