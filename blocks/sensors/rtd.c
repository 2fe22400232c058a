/* SPDX-License-Identifier: MIT */
/* The block rtd: the temperature of a Pt100 or Pt1000 from its resistance. */
#include "blocks/sensors/characteristic.h"

struct rtd {
    double in, r0, leads, inverse;
    double out;
};

#define SELF struct rtd
static const struct pin pins[] = {
    INPUT(in, "the resistance in ohms", REQUIRED),
    INPUT(r0, "the resistance at 0 °C: 100 for a Pt100, 1000 for a Pt1000", ABOVE(0), PRESET(100)),
    INPUT(leads, "the resistance of both leads of a two-wire sensor", AT_LEAST(0)),
    SETTING(inverse, "in is the temperature and out the resistance, for a model", BOOLEAN),
    OUTPUT(out, "the temperature in °C"),
    END_OF_PINS,
};

/* R / R0 by the Callendar-Van Dusen equation, with the coefficients of IEC 60751. */
static double resistance_ratio(UNUSED const void *sensor, double t)
{
    const double a = 3.9083e-3, b = -5.775e-7, c = t < 0 ? -4.183e-12 : 0;

    return 1 + t * (a + t * (b + c * t * (t - 100)));
}

static const struct characteristic platinum = {
    .signal = resistance_ratio, .lowest = -200, .rises_from = -200, .highest = 850, .slack = 5e-4};

static void step(void *block, struct block_tick *tick)
{
    struct rtd *b = block;
    double value = b->inverse ? b->r0 * characteristic_signal(&platinum, b->in) + b->leads
                              : characteristic_temperature(&platinum, (b->in - b->leads) / b->r0);

    characteristic_put(&b->out, value, tick);
}

static const struct block_origin replaces[] = {
    {"S5", "PT 100", "takes the place of a POLYGON with the table of section 6.2"},
    {0},
};

const struct block_type block_rtd = {
    .name = "rtd",
    .family = "sensors",
    .summary = "the temperature of a Pt100 or Pt1000 from its resistance",
    .doc = "Follows IEC 60751 from -200 to 850 °C. Outside that range, as with an open or shorted "
           "sensor, out is bad with the reason range.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .step = step,
};
