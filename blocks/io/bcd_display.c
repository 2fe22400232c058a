/* SPDX-License-Identifier: MIT */
/* The block bcd_display: feeds several latching BCD displays over one data word. */
#include "blocks/arithmetic.h"
#include "blocks/bcd.h"
#include "blocks/block.h"

#define MOST_DISPLAYS 32

struct bcd_display {
    struct block_controls controls;
    struct block_list in;
    double digits;
    double out;
    struct block_list strobe;
    struct block_list shown; /* the code that each display was last given */
    double turn, strobing, may_jump;
};

#define SELF struct bcd_display
static const struct pin pins[] = {
    CONTROL_PINS,
    INPUT(in, "the number for each display", ITEMS(1, MOST_DISPLAYS), REQUIRED, TOLERANT),
    SETTING(digits, "how many a display has", INTEGER(1, BCD_MOST_DIGITS), PRESET(4)),
    OUTPUT(out, "the data word, for an analog_out", .kind = PIN_INTEGER),
    OUTPUT(strobe, "for each display, that the word is meant for it", BOOLEAN),
    STATE(shown),
    STATE(turn),
    STATE(strobing),
    STATE(may_jump),
    END_OF_PINS,
};

static const char *measure(void *block, UNUSED double dt)
{
    struct bcd_display *b = block;

    b->strobe.count = b->shown.count = b->in.count;
    return NULL;
}

static void start(void *block, UNUSED const struct block_tick *tick)
{
    struct bcd_display *b = block;

    for (uint32_t i = 0; i < b->shown.count; i++)
        list_values(&b->shown)[i] = -1;
}

static double code_for(const struct bcd_display *b, uint32_t display, const struct block_tick *tick)
{
    const double *number = &list_values(&b->in)[display];

    if (block_quality(tick, number) != QUALITY_GOOD)
        return pow(16, b->digits) - 1;
    return bcd_encode((uint32_t)round(clamp(*number, 0, pow(10, b->digits) - 1)));
}

/* A display that alone is out of date goes first, though never twice running. */
static uint32_t next_display(struct bcd_display *b, const struct block_tick *tick)
{
    uint32_t turn = (uint32_t)clamp(b->turn, 0, b->in.count - 1), stale = turn, stale_count = 0;

    for (uint32_t i = 0; i < b->in.count; i++) {
        if (code_for(b, i, tick) != list_values(&b->shown)[i]) {
            stale = i;
            stale_count++;
        }
    }

    bool jumps = b->may_jump && stale_count == 1 && stale != turn;

    b->may_jump = !jumps;
    if (jumps)
        return stale;
    b->turn = turn + 1 < b->in.count ? turn + 1 : 0;
    return turn;
}

static void step(void *block, struct block_tick *tick)
{
    struct bcd_display *b = block;
    double *strobe = list_values(&b->strobe);

    for (uint32_t i = 0; i < b->strobe.count; i++)
        strobe[i] = false;
    b->strobing = !b->strobing;
    if (!b->strobing)
        return;

    uint32_t display = next_display(b, tick);

    b->out = list_values(&b->shown)[display] = code_for(b, display, tick);
    strobe[display] = true;
}

static const struct block_origin replaces[] = {
    {"S5", "BCD-AUSG",
     "in = [\"F1 * W1\", ...]; AW is out; the bits from BS on are strobe, each through a "
     "digital_out with invert"},
    {0},
};

const struct block_type block_bcd_display = {
    .name = "bcd_display",
    .family = "io",
    .summary = "feeds several latching BCD displays over one data word",
    .doc = "The displays take turns of two steps. In the first the word changes and the strobe "
           "comes on; in the second the strobe goes off while the word stays, so no display can "
           "catch its neighbour's number. If just one number has changed, it jumps the queue.\n\n"
           "Numbers are rounded, and limited to what the digits can show. A bad one is sent with "
           "all bits set, which most decoders show as blank. For a single display, to_bcd(x) in an "
           "expression is enough.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .measure = measure,
    .start = start,
    .step = step,
};
