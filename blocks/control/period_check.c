/* SPDX-License-Identifier: MIT */
/* The block period_check: refuses any period but the one that a design was made for. */
#include "base/nanoseconds.h"
#include "blocks/block.h"

/* Parameter sheets give times to the millisecond or better. */
#define TOLERANCE_SECONDS 1e-6

struct period_check {
    double period;
    double out, loop_next, actual;
};

#define SELF struct period_check
static const struct pin pins[] = {
    PARAMETER(period, "the time between two runs that is expected; 0 is any", SECONDS),
    OUTPUT(out, "1, or bad while a wired period is wrong", BOOLEAN),
    OUTPUT(loop_next, "the loop is due at this block's next run", BOOLEAN),
    OUTPUT(actual, "the time between two runs", SECONDS),
    END_OF_PINS,
};

static const char *check(const void *block, double dt)
{
    const struct period_check *b = block;

    if (b->period > 0 && fabs(b->period - dt) > TOLERANCE_SECONDS)
        return "this is not the time between two runs; change the loop's period or, for pulses, "
               "the task's cycle";
    return NULL;
}

static void step(void *block, struct block_tick *tick)
{
    struct period_check *b = block;

    b->out = true;
    b->loop_next = (double)(tick->loop->next - tick->now) < 1.5 * tick->dt * NS_PER_S;
    b->actual = tick->dt;
}

static double wanted_cycle(const void *block)
{
    const struct period_check *b = block;

    return b->period;
}

const struct block_type block_period_check = {
    .name = "period_check",
    .family = "control",
    .summary = "refuses any period but the one that a design was made for",
    .doc = "Put it beside coefficients that hold for one sample time only. Loading fails if the "
           "loop's period differs, and so does setting another. With fast = true it checks the "
           "task's cycle, and a task whose cycle is not written out takes that one.",
    .pins = pins,
    .size = sizeof(SELF),
    .check = check,
    .wanted_cycle = wanted_cycle,
    .step = step,
};
