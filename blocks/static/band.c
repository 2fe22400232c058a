/* SPDX-License-Identifier: MIT */
/* The block band: watches a signal against up to four thresholds. */
#include "blocks/block.h"

struct band {
    struct block_controls controls;
    double in, low, high, low_low, high_high, hysteresis;
    double out, below, above, far_below, far_above, zone;
    double floor, ceiling;
};

#define SELF struct band
static const struct pin pins[] = {
    CONTROL_PINS,
    INPUT(in, "the signal"),
    PARAMETER(low, "the band's lower edge", NO_LOWER_LIMIT),
    PARAMETER(high, "the band's upper edge", NO_UPPER_LIMIT),
    PARAMETER(low_low, "a second threshold, further down", NO_LOWER_LIMIT),
    PARAMETER(high_high, "a second threshold, further up", NO_UPPER_LIMIT),
    PARAMETER(hysteresis, "how far in must come back before a flag clears", AT_LEAST(0)),
    OUTPUT(out, "in is within the band: no flag is on", BOOLEAN),
    OUTPUT(below, "in is below low or low_low", BOOLEAN),
    OUTPUT(above, "in is above high or high_high", BOOLEAN),
    OUTPUT(far_below, "in is below low_low", BOOLEAN),
    OUTPUT(far_above, "in is above high_high", BOOLEAN),
    OUTPUT(zone, "-2 far below, -1 below, 0 within, 1 above, 2 far above", .kind = PIN_INTEGER),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct band *b = block;
    double width = fmin(b->high, b->high_high) - fmax(b->low, b->low_low);

    if (isfinite(b->low) && b->low_low > b->low)
        return "low_low is above low";
    if (isfinite(b->high) && b->high_high < b->high)
        return "high_high is below high";
    if (width < 0)
        return "the lower threshold is above the upper one";
    return b->hysteresis > width ? "hysteresis is wider than the band" : NULL;
}

static void prepare(void *block, UNUSED const struct block_tick *tick)
{
    struct band *b = block;

    b->floor = fmax(b->low, b->low_low);
    b->ceiling = fmin(b->high, b->high_high);
}

static void step(void *block, UNUSED struct block_tick *tick)
{
    struct band *b = block;

    b->below = b->in < b->floor + b->below * b->hysteresis;
    b->above = b->in > b->ceiling - b->above * b->hysteresis;
    b->far_below = b->in < b->low_low + b->far_below * b->hysteresis;
    b->far_above = b->in > b->high_high - b->far_above * b->hysteresis;
    b->out = !b->below && !b->above;
    b->zone = b->above + b->far_above - b->below - b->far_below;
}

static const struct block_origin replaces[] = {
    {"S5", "GRENZSIG",
     "GWU2, GWU1, GWO1 and GWO2 are low_low, low, high and high_high; each of its signals is one "
     "value of zone"},
    {"TwinCAT", "FB_CTRL_CHECK_IF_IN_BAND", "fMin and fMax are low and high, and bInBand is out"},
    {0},
};

const struct block_type block_band = {
    .name = "band",
    .family = "static",
    .summary = "watches a signal against up to four thresholds",
    .doc = "A flag comes on when in passes its threshold, and clears when in is back by "
           "hysteresis. A value on a threshold has not passed it. A far flag comes with the near "
           "one; zone tells the five ranges apart.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .check = check,
    .prepare = prepare,
    .step = step,
};
