/* SPDX-License-Identifier: MIT */
/* The block heating_curve: a heating circuit's flow temperature from the outdoor temperature. */
#include "blocks/arithmetic.h"
#include "blocks/block.h"

struct heating_curve {
    double in;
    struct block_list outdoor, flow;
    double offset, extrapolate;
    double out, at_min, at_max;
};

#define SELF struct heating_curve
static const struct pin pins[] = {
    INPUT(in, "the outdoor temperature"),
    PARAMETER(outdoor, "a cold and a mild outdoor temperature", ITEMS(2, 2), REQUIRED),
    PARAMETER(flow, "the flow temperatures that they need", ITEMS(2, 2), REQUIRED),
    INPUT(offset, "shifts the line, as for a night setback"),
    INPUT(extrapolate, "out may go beyond the two values of flow", BOOLEAN),
    OUTPUT(out, "the setpoint of the flow temperature"),
    OUTPUT(at_min, "out is at or below the lower value of flow", BOOLEAN),
    OUTPUT(at_max, "out is at or above the higher one", BOOLEAN),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct heating_curve *b = block;
    const double *outdoor = list_values(&b->outdoor);

    return outdoor[0] == outdoor[1] ? "the two values of outdoor are equal" : NULL;
}

static void step(void *block, UNUSED struct block_tick *tick)
{
    struct heating_curve *b = block;
    const double *flow = list_values(&b->flow);
    double wanted = rescale(b->in, list_values(&b->outdoor), flow) + b->offset;
    double limited = clamp_and_flag(wanted, fmin(flow[0], flow[1]), fmax(flow[0], flow[1]),
                                    &b->at_min, &b->at_max);

    b->out = b->extrapolate ? wanted : limited;
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_FLOW_TEMP_SETPOINT_GEN",
     "outdoor = [fAmbientTempMin, fAmbientTempMax]; flow = [fForeRunTempMax, fForeRunTempMin]; "
     "fOffsetTemperature is offset; extrapolate is the inverse of bLimitFlowTemp"},
    {0},
};

const struct block_type block_heating_curve = {
    .name = "heating_curve",
    .family = "setpoints",
    .summary = "a heating circuit's flow temperature from the outdoor temperature",
    .doc = "A straight line through two points. The offset is added first and the limits apply "
           "after it, so no offset takes the flow above its highest temperature. For a bent curve, "
           "use table.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .check = check,
    .step = step,
};
