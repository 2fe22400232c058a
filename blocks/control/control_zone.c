/* SPDX-License-Identifier: MIT */
/*
 * The block control_zone: full output while the error is large, the controller's when it is small.
 */
#include "blocks/arithmetic.h"
#include "blocks/block.h"

struct control_zone {
    struct block_controls controls;
    double in, error, max_error, hysteresis, min, max, bypass;
    double out, outside;
    double side;
};

#define SELF struct control_zone
static const struct pin pins[] = {
    CONTROL_PINS,
    INPUT(in, "the controller's output"),
    INPUT(error, "sp - pv, or pv - sp if pv falls when out rises", TOLERANT),
    PARAMETER(max_error, "the largest error that is left to the controller", AT_LEAST(0), REQUIRED),
    PARAMETER(hysteresis, "the error must come this far inside max_error again", AT_LEAST(0)),
    PARAMETER(min, "the output while the error is below the zone"),
    PARAMETER(max, "the output while the error is above the zone", PRESET(100)),
    INPUT(bypass, "passes in on whatever the error, as in manual mode", BOOLEAN),
    OUTPUT(out, "the manipulated value"),
    OUTPUT(outside, "the error is outside the zone", BOOLEAN),
    STATE(side),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct control_zone *b = block;

    return b->hysteresis > b->max_error ? "hysteresis is above max_error"
                                        : check_limits(b->min, b->max);
}

static void start(void *block, UNUSED const struct block_tick *tick)
{
    struct control_zone *b = block;

    b->out = clamp(0, b->min, b->max);
}

static void step(void *block, struct block_tick *tick)
{
    struct control_zone *b = block;
    double side = b->error > 0 ? 1 : -1;
    double edge = b->side == side ? b->max_error - b->hysteresis : b->max_error;

    if (!b->bypass && block_quality(tick, &b->error) != QUALITY_GOOD) {
        block_fail(tick, block_quality(tick, &b->error));
        return;
    }
    b->outside = !b->bypass && fabs(b->error) > edge;
    b->side = b->outside ? side : 0;
    b->out = clamp(b->outside ? side * INFINITY : b->in, b->min, b->max);
}

const struct block_type block_control_zone = {
    .name = "control_zone",
    .family = "control",
    .summary = "full output while the error is large, the controller's when it is small",
    .doc = "Wire outside and out to the track and track_value of a pid with a derivative part, "
           "which then brakes as the zone is entered. Or put it after the pid, and wire prev() of "
           "outside to hold_up and hold_down: the integral then waits, and the output steps on "
           "entry. A zone that is too narrow makes the loop oscillate.",
    .pins = pins,
    .size = sizeof(SELF),
    .check = check,
    .start = start,
    .step = step,
};
