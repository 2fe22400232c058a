/* SPDX-License-Identifier: MIT */
/* The block dead_zone: ignores a signal's small movements around a value. */
#include "blocks/block.h"

enum {
    SHIFT,
    CUT
};
static const char *const modes[] = {[SHIFT] = "shift", [CUT] = "cut", NULL};

struct dead_zone {
    double in, deadband, centre, mode;
    double out, inside;
};

#define SELF struct dead_zone
static const struct pin pins[] = {
    INPUT(in, "the signal"),
    INPUT(deadband, "the zone's half-width", AT_LEAST(0), REQUIRED),
    INPUT(centre, "the middle of the zone, and out within it"),
    INPUT(mode, "what out is outside the zone", CHOICE(modes)),
    OUTPUT(out, "the signal without its small movements"),
    OUTPUT(inside, "in is less than deadband from the centre", BOOLEAN),
    END_OF_PINS,
};

static void step(void *block, UNUSED struct block_tick *tick)
{
    struct dead_zone *b = block;
    double distance = b->in - b->centre;

    b->inside = fabs(distance) < b->deadband;
    if (b->inside)
        b->out = b->centre;
    else
        b->out = b->mode == CUT ? b->in : b->in - copysign(b->deadband, distance);
}

static const struct block_origin replaces[] = {
    {"S5", "TOTZONE", "O is centre and B is deadband"},
    {"TwinCAT", "FB_CTRL_DEADBAND",
     "mode = \"cut\"; fThreshold is deadband and bInIsUnderThreshold is inside"},
    {0},
};

const struct block_type block_dead_zone = {
    .name = "dead_zone",
    .family = "static",
    .summary = "ignores a signal's small movements around a value",
    .doc = "In mode shift, out leaves the centre without a jump and stays nearer to it than in by "
           "deadband. In mode cut, out equals in outside the zone, so it jumps at the edges.",
    .pins = pins,
    .size = sizeof(SELF),
    .is_static = true,
    .replaces = replaces,
    .step = step,
};
