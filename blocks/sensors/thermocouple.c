/* SPDX-License-Identifier: MIT */
/* The block thermocouple: the temperature of a thermocouple from its voltage. */
#include "blocks/sensors/its90.h"

static const char *const letters[] = {[ITS90_B] = "B", [ITS90_E] = "E", [ITS90_J] = "J",
                                      [ITS90_K] = "K", [ITS90_N] = "N", [ITS90_R] = "R",
                                      [ITS90_S] = "S", [ITS90_T] = "T", NULL};

struct thermocouple {
    double in, sensor, cold_junction, inverse;
    double out;
};

#define SELF struct thermocouple
static const struct pin pins[] = {
    INPUT(in, "the voltage in mV", REQUIRED),
    INPUT(sensor, "the thermocouple's type", CHOICE(letters), REQUIRED),
    INPUT(cold_junction, "the temperature of the terminals in °C", BETWEEN(-50, 200)),
    SETTING(inverse, "in is the temperature and out the voltage, for a model", BOOLEAN),
    OUTPUT(out, "the temperature in °C"),
    END_OF_PINS,
};

static void step(void *block, struct block_tick *tick)
{
    struct thermocouple *b = block;
    struct characteristic curve = its90_characteristic((enum its90_type)b->sensor);
    double cold = curve.signal(curve.sensor, b->cold_junction);
    double value = b->inverse ? characteristic_signal(&curve, b->in) - cold
                              : characteristic_temperature(&curve, b->in + cold);

    characteristic_put(&b->out, value, tick);
}

static const struct block_origin replaces[] = {
    {"S5", "Cu-CuNi", "sensor = \"T\", in place of a POLYGON with the table of section 6.2"},
    {"S5", "Fe-CuNi", "sensor = \"J\", in place of a POLYGON with the table of section 6.2"},
    {"S5", "NiCr-Ni", "sensor = \"K\", in place of a POLYGON with the table of section 6.2"},
    {"S5", "Pt-RhPt", "sensor = \"S\", in place of a POLYGON with the table of section 6.2"},
    {0},
};

const struct block_type block_thermocouple = {
    .name = "thermocouple",
    .family = "sensors",
    .summary = "the temperature of a thermocouple from its voltage",
    .doc = "Follows the ITS-90 reference functions of IEC 60584-1. Wire cold_junction to a sensor "
           "at the terminals; leave it at 0 only if the input module compensates by itself.\n\n"
           "The ranges in °C are B 0 to 1820, E -270 to 1000, J -210 to 1200, K -270 to 1372, N "
           "-270 to 1300, R and S -50 to 1768, and T -270 to 400. A voltage more than 0.01 mV "
           "beyond them makes out bad, with the reason range.\n\n"
           "Type B gives the same voltage at two temperatures below 42 °C. It never reads less "
           "than 21 °C, so a cold furnace has a good value to start from.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .step = step,
};
