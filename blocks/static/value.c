/* SPDX-License-Identifier: MIT */
/* The block value: a named constant or expression. */
#include "blocks/arithmetic.h"
#include "blocks/fast_path.h"

struct value {
    double in, min, max;
    double out;
};

#define SELF struct value
static const struct pin pins[] = {
    INPUT(in, "a constant or an expression"),
    PARAMETER(min, "lower limit", NO_LOWER_LIMIT),
    PARAMETER(max, "upper limit", NO_UPPER_LIMIT),
    OUTPUT(out, "the value"),
    END_OF_PINS,
};

static const char *check_constants(const void *block, UNUSED double dt)
{
    const struct value *b = block;

    return b->in < b->min ? "in is below min" : b->in > b->max ? "in is above max" : NULL;
}

static const char *check(const void *block, UNUSED double dt)
{
    const struct value *b = block;

    return check_limits(b->min, b->max);
}

static void step(void *block, UNUSED struct block_tick *tick)
{
    struct value *b = block;

    b->out = clamp(b->in, b->min, b->max);
}

FAST_PATH_WITH(step, USES(in, out))

static const struct block_origin replaces[] = {
    {"S5", "ADDITION", "in = \"KP1 * E1 + KP2 * E2 + KP3 * E3\""},
    {"S5", "MATHE",
     "for a fixed FNR, 1 to 8 are a - b, 1 / a, a / b, (a + b) / 2, a * b, -a * b, abs(a) * b and "
     "sqrt(abs(a * b)); a division by 0 is bad, where mathe keeps the last value"},
    {"S5", "VERGLEI", "in = \"E1 - NE2\""},
    {"IEC 61131-3", "AND", "in = \"a and b\""},
    {"IEC 61131-3", "OR", "in = \"a or b\""},
    {"IEC 61131-3", "XOR", "in = \"a xor b\""},
    {"IEC 61131-3", "NOT", "in = \"not a\""},
    {"IEC 61131-3", "EQ", "in = \"a == b\""},
    {"IEC 61131-3", "NE", "in = \"a <> b\""},
    {"IEC 61131-3", "LT", "in = \"a < b\""},
    {"IEC 61131-3", "LE", "in = \"a <= b\""},
    {"IEC 61131-3", "GT", "in = \"a > b\""},
    {"IEC 61131-3", "GE", "in = \"a >= b\""},
    {0},
};

const struct block_type block_value = {
    .name = "value",
    .family = "static",
    .summary = "a named constant or expression",
    .doc = "A constant outside min and max is refused, which makes them an operator's limits. A "
           "wired value is limited to them. Setting the block's name alone sets in.",
    .pins = pins,
    .size = sizeof(SELF),
    .is_static = true,
    .replaces = replaces,
    .set_pin = "in",
    .check_constants = check_constants,
    .check = check,
    .step = step,
    .fast_path = &fast_path,
};
