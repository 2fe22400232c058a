/* SPDX-License-Identifier: MIT */
/* The codes of UNECE Recommendation 20 for the units that plants use most. */
#include "opcua/space/units.h"

#include "opcua/space/space.h"

static const struct {
    const char *unit, *code;
} codes[] = {
    {"%", "P1"},     {"°C", "CEL"}, {"°F", "FAH"},   {"K", "KEL"},   {"bar", "BAR"},
    {"mbar", "MBR"}, {"Pa", "PAL"}, {"kPa", "KPA"},  {"MPa", "MPA"}, {"s", "SEC"},
    {"min", "MIN"},  {"h", "HUR"},  {"Hz", "HTZ"},   {"V", "VLT"},   {"A", "AMP"},
    {"mA", "4K"},    {"W", "WTT"},  {"kW", "KWT"},   {"kWh", "KWH"}, {"m", "MTR"},
    {"cm", "CMT"},   {"mm", "MMT"}, {"m/s", "MTS"},  {"kg", "KGM"},  {"l", "LTR"},
    {"l/min", "L2"}, {"m³", "MTQ"}, {"m³/h", "MQH"},
};

/* The id is the code's characters, as the bytes of one number. */
UA_EUInformation units_describe(const char *unit)
{
    UA_EUInformation information = {ua_string("http://www.opcfoundation.org/UA/units/un/cefact"),
                                    -1, .displayName.text = ua_string(unit)};

    for (size_t i = 0; i < COUNT_OF(codes); i++) {
        if (strcmp(codes[i].unit, unit) != 0)
            continue;
        information.unitId = 0;
        for (const char *c = codes[i].code; *c; c++)
            information.unitId = information.unitId << 8 | *c;
    }
    return information;
}
