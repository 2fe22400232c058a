/* SPDX-License-Identifier: MIT */
/* The block zero_zone: calms a controller near its setpoint, as a dead band with no corners. */
#include "blocks/block.h"

struct zero_zone {
    double sp, pv, sharpness;
    double out;
};

#define SELF struct zero_zone
static const struct pin pins[] = {
    INPUT(sp, "setpoint"),
    INPUT(pv, "process value"),
    INPUT(sharpness, "an error of 1 / sharpness is passed on at 76 %", AT_LEAST(0), REQUIRED),
    OUTPUT(out, "the setpoint to give the controller"),
    END_OF_PINS,
};

static void step(void *block, UNUSED struct block_tick *tick)
{
    struct zero_zone *b = block;
    double error = b->sp - b->pv;

    b->out = b->pv + error * tanh(b->sharpness * fabs(error));
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_ZERO_ZONE_DAMPING",
     "fDampingCoefficient is sharpness; give the controller out and the unchanged pv"},
    {0},
};

const struct block_type block_zero_zone = {
    .name = "zero_zone",
    .family = "filters",
    .summary = "calms a controller near its setpoint, as a dead band with no corners",
    .doc = "out is pv + e tanh(sharpness |e|), where e is sp - pv. Large errors pass unchanged.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .step = step,
};
