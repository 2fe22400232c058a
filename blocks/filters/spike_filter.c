/* SPDX-License-Identifier: MIT */
/* The block spike_filter: rejects a measurement's implausible jumps, and delays nothing else. */
#include "blocks/block.h"

struct spike_filter {
    struct block_controls controls;
    struct block_tracking tracking;
    double in, max_change, max_rejected;
    double out, rejecting;
    double change, doubted;
};

#define SELF struct spike_filter
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(in, "the measurement"),
    INPUT(max_change, "the largest change in one period that is believed", AT_LEAST(0), REQUIRED),
    INPUT(max_rejected, "the most samples in a row that are rejected", INTEGER(0, 1e6), PRESET(3)),
    OUTPUT(out, "in, or what was to be expected in its place"),
    OUTPUT(rejecting, "this sample was rejected", BOOLEAN),
    STATE(change),
    STATE(doubted),
    END_OF_PINS,
};

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct spike_filter *b = block;

    b->out = value;
    b->rejecting = b->change = b->doubted = 0;
}

static void step(void *block, struct block_tick *tick)
{
    struct spike_filter *b = block;

    if (tick->resumed)
        track(b, b->in, tick);
    b->doubted = fabs(b->in - b->out) > b->max_change ? b->doubted + 1 : 0;
    b->rejecting = b->doubted > 0 && b->doubted <= b->max_rejected;
    if (!b->rejecting)
        b->change = b->doubted ? 0 : b->in - b->out;
    b->out = b->rejecting ? b->out + b->change : b->in;
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_ACTUAL_VALUE_FILTER", "fDeltaMax is max_change; manual mode is track"},
    {0},
};

const struct block_type block_spike_filter = {
    .name = "spike_filter",
    .family = "filters",
    .summary = "rejects a measurement's implausible jumps, and delays nothing else",
    .doc = "While in is further than max_change from out, out goes on at its last slope. If that "
           "lasts for more periods than max_rejected, out follows in again. The first sample is "
           "always believed, as is the first after a hold, tracking or a bad input.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .step = step,
    .track = track,
};
