/* SPDX-License-Identifier: MIT */
/* The block integral_fade: leads a pid's integral to 0 as the error closes. */
#include "blocks/arithmetic.h"
#include "blocks/block.h"

struct integral_fade {
    struct block_controls controls;
    double in, target, error, window, bypass;
    double out;
    double armed;   /* the next entry into the window starts a fade */
    double nearest; /* the smallest error since, with the sign that it had then */
    double slope;   /* the integral over the error at the entry; 0 if no fade is under way */
    double faded_target;
};

#define SELF struct integral_fade
static const struct pin pins[] = {
    CONTROL_PINS,
    INPUT(in, "the controller's i, through last_good()"),
    INPUT(target, "its setpoint"),
    INPUT(error, "sp - pv"),
    INPUT(window, "the error at which the fade begins; 0 is off", AT_LEAST(0)),
    INPUT(bypass, "nothing fades, as in manual mode", BOOLEAN),
    OUTPUT(out, "this period's change of the integral, for shift_i"),
    STATE(armed),
    STATE(nearest),
    STATE(slope),
    STATE(faded_target),
    END_OF_PINS,
};

static void start(void *block, UNUSED const struct block_tick *tick)
{
    struct integral_fade *b = block;

    b->armed = true;
    b->nearest = b->window;
}

static void begin_fade(struct integral_fade *b)
{
    double size = fmin(fabs(b->nearest), b->window);

    b->nearest = copysign(size, b->error != 0 ? b->error : b->nearest);
    b->slope = size > 0 ? b->in / b->nearest : 0;
    b->faded_target = b->target;
    b->armed = false;
}

static void step(void *block, UNUSED struct block_tick *tick)
{
    struct integral_fade *b = block;
    bool outside = fabs(b->error) >= b->window;

    b->out = 0;
    if (outside || b->bypass) {
        b->armed = outside && b->window > 0 &&
                   (b->armed || b->bypass || fabs(b->target - b->faded_target) > b->window);
        /* An entry straight from a bypass fades nothing, or the transfer would make a step. */
        b->nearest = b->bypass ? 0 : b->error;
        b->slope = 0;
        return;
    }
    if (b->armed)
        begin_fade(b);

    double nearest = clamp_between(b->error, (const double[]){0, b->nearest});

    b->out = clamp_between(b->slope * (nearest - b->nearest), (const double[]){0, -b->in});
    b->nearest = nearest;
}

const struct block_type block_integral_fade = {
    .name = "integral_fade",
    .family = "control",
    .summary = "leads a pid's integral to 0 as the error closes",
    .doc = "The integral that the controller has as the error enters the window is taken off in "
           "proportion as the error shrinks. That suits a process that needs no output at rest, "
           "such as a positioning axis. It is pid_ext's inner window.\n\n"
           "What the controller integrates inside the window stays, and the fade comes only once: "
           "after a start, a bypass outside the window, or a change of target by more than the "
           "window. So under a standing load the setpoint is still reached, though later.",
    .pins = pins,
    .size = sizeof(SELF),
    .retentive = true,
    .start = start,
    .step = step,
};
