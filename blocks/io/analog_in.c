/* SPDX-License-Identifier: MIT */
/* The block analog_in: a measurement from a device. */
#include "blocks/arithmetic.h"
#include "blocks/io/field_pins.h"
#include "blocks/io/span.h"

/* 3 mA on a signal of 4 to 20 mA, as a part of the span below its start. */
#define WIRE_BREAK_DEPTH (1.0 / 16)

struct analog_in {
    struct field_input field;
    struct span span;
    double margin, low, high, live_zero, zero, substitute, substitute_value;
    double out, out_of_range, wire_break;
    double lowest, highest, dead_end, dead_direction;
};

#define SELF struct analog_in
static const struct pin pins[] = {
    FIELD_INPUT_PINS,
    SPAN_PINS(PIN_PARAMETER),
    PARAMETER(margin, "how far a reading may lie outside range, in % of its span", AT_LEAST(0),
              OR_WORD("none"), PRESET(5)),
    INPUT(low, "out below this is flagged out_of_range, and stays good", NO_LOWER_LIMIT),
    INPUT(high, "out above this is flagged out_of_range, and stays good", NO_UPPER_LIMIT),
    SETTING(live_zero, "the signal is 4 to 20 mA or 1 to 5 V, so a wire break shows", BOOLEAN),
    INPUT(zero, "the sensor's error at zero, which is subtracted after scaling"),
    INPUT(substitute, "out is substitute_value, whatever the device reports", BOOLEAN),
    INPUT(substitute_value, "stands for the measurement while substitute is on", TOLERANT),
    OUTPUT(out, "the measurement"),
    OUTPUT(out_of_range, "the reading or its substitute is beyond the margin, low or high",
           BOOLEAN),
    OUTPUT(wire_break, "a live-zero signal is below 3 mA", BOOLEAN),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct analog_in *b = block;

    if (b->live_zero && !b->span.range.count)
        return "live_zero needs a range, whose ends stand for 4 and 20 mA";
    return span_check(&b->span);
}

static void prepare(void *block, UNUSED const struct block_tick *tick)
{
    struct analog_in *b = block;
    const double *raw = list_values(&b->span.raw), *range = list_values(&b->span.range);

    b->lowest = -INFINITY;
    b->highest = INFINITY;
    if (!b->span.range.count)
        return;

    double allowance = fabs(range[1] - range[0]) * b->margin / 100;
    int weak = b->span.raw.count ? raw[1] < raw[0] : range[1] < range[0];

    b->lowest = fmin(range[0], range[1]) - allowance;
    b->highest = fmax(range[0], range[1]) + allowance;
    b->dead_end = range[weak] + (range[weak] - range[!weak]) * WIRE_BREAK_DEPTH;
    b->dead_direction = sign(range[weak] - range[!weak]);
}

static void judge(struct analog_in *b, double value)
{
    b->out_of_range = value < b->lowest || value > b->highest;
    b->wire_break = b->live_zero && !b->substitute && (value - b->dead_end) * b->dead_direction > 0;
}

static void step(void *block, struct block_tick *tick)
{
    struct analog_in *b = block;
    const double *source =
        b->substitute ? &b->substitute_value : field_input_source(&b->field, tick);
    double value = *source;

    block_fail(tick, field_input_quality(source, tick));
    if (tick->failure)
        return;
    if (source == &b->field.reading && b->span.raw.count)
        value = rescale(value, list_values(&b->span.raw), list_values(&b->span.range));
    judge(b, value);
    if (!b->substitute)
        value -= b->zero;
    if (!b->substitute && (b->wire_break || b->out_of_range))
        block_mark(tick, &b->out, b->wire_break ? QUALITY_WIRE_BREAK : QUALITY_RANGE);
    else
        b->out = value;
    b->out_of_range = b->out_of_range || value < b->low || value > b->high;
}

static const struct block_origin replaces[] = {
    {"S5", "ANEI",
     "range = [0, 10000], or [-10000, 10000] if bipolar; margin = \"none\"; high = 10500; low = 0, "
     "or -10500 if bipolar; BT 6 is live_zero; NA is zero; SER and ER are substitute and "
     "substitute_value; SBU and SFB are out_of_range and wire_break; XA is out, which a wire break "
     "makes bad; for the manual's 0, use if(b.wire_break, 0, b)"},
    {"S5", "ANES",
     "raw ends at the reading for VMAX; range = [0, 10000], or [-10000, 10000] if bipolar; margin "
     "= \"none\"; high = 10500; low = 0, or -10500 if bipolar; NA is zero; SER and ER are "
     "substitute and substitute_value; SBU is out_of_range"},
    {"S7", "CRP_IN",
     "raw = [-27648, 27648] and range = [-100, 100]; for PER_MODE 0 or 1, raw = [0, 10] or [0, "
     "100] and range = [0, 1]; margin = \"none\" passes an over-range on, as the S7 does"},
    {0},
};

const struct block_type block_analog_in = {
    .name = "analog_in",
    .family = "io",
    .summary = "a measurement from a device",
    .doc = "Takes a device and an address. Without raw the value passes unscaled.\n\n"
           "Given a range, a reading further outside it than margin makes out bad, with the reason "
           "range. Where raw and range are only two points of a line, set margin to none. With "
           "live_zero, a reading below 3 mA is bad with the reason wire_break; the smaller value "
           "of raw, or without raw that of range, stands for 4 mA. The two flags stay good, so "
           "alarms can use them.\n\n"
           "Both checks come before zero is subtracted, and a simulated reading goes through the "
           "same steps. A substitute is passed as it is, and stays good outside the range. To pass "
           "a reading on and only flag it, set margin to none and give low and high, which are "
           "compared after zero.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .field = &(const struct block_field){0},
    .check = check,
    .prepare = prepare,
    .step = step,
};
