/* SPDX-License-Identifier: MIT */
/* The block scale: a straight line through two points. */
#include "blocks/arithmetic.h"
#include "blocks/fast_path.h"

#include <string.h>

struct scale {
    double in;
    struct block_list from, to;
    double extrapolate;
    double out, below, above;
    double line_from[2], line_to[2]; /* the lists again, since the fast path reads none */
};

#define SELF struct scale
static const struct pin pins[] = {
    INPUT(in, "the signal"),
    PARAMETER(from, "two values of in", ITEMS(2, 2), REQUIRED),
    PARAMETER(to, "the values of out that they give", ITEMS(2, 2), REQUIRED),
    INPUT(extrapolate, "the line goes on beyond the two points", BOOLEAN, PRESET(1)),
    OUTPUT(out, "the scaled signal"),
    OUTPUT(below, "in is below both values of from", BOOLEAN),
    OUTPUT(above, "in is above both values of from", BOOLEAN),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct scale *b = block;
    const double *from = list_values(&b->from);

    return from[0] == from[1] ? "the two values of from are equal" : NULL;
}

static void prepare(void *block, UNUSED const struct block_tick *tick)
{
    struct scale *b = block;

    memcpy(b->line_from, list_values(&b->from), sizeof b->line_from);
    memcpy(b->line_to, list_values(&b->to), sizeof b->line_to);
}

/* `ends` are the two values of from, the lower first. */
static void put_out(struct scale *b, double in, const double ends[2])
{
    b->out = rescale(in, b->line_from, b->line_to);
    b->below = ends[0] > b->in;
    b->above = ends[1] < b->in;
}

static void step(void *block, UNUSED struct block_tick *tick)
{
    struct scale *b = block;
    const double *from = b->line_from, ends[] = {fmin(from[0], from[1]), fmax(from[0], from[1])};

    put_out(b, b->extrapolate ? b->in : clamp(b->in, ends[0], ends[1]), ends);
}

static bool fits_fast_path(const void *block)
{
    const struct scale *b = block;

    return b->extrapolate && b->line_from[1] - b->line_from[0] > 1 / FAST_PATH_LIMIT;
}

static void follow_line(void *block, UNUSED struct block_tick *tick)
{
    struct scale *b = block;

    put_out(b, b->in, b->line_from);
}

FAST_PATH_WITH(follow_line, USES(in, in) | USES(out, line_to[1]))

static const struct block_origin replaces[] = {
    {"S7", "SCALE",
     "from = [0, 27648], or [-27648, 27648] if BIPOLAR; to = [LO_LIM, HI_LIM]; extrapolate = "
     "false; the error is below or above"},
    {"S7", "UNSCALE",
     "from = [LO_LIM, HI_LIM]; to = [0, 27648], or [-27648, 27648] if BIPOLAR; extrapolate = "
     "false; OUT is round(b); the error is below or above"},
    {"TwinCAT", "FB_CTRL_SCALE", "from = [fInMin, fInMax]; to = [fOutMin, fOutMax]"},
    {0},
};

const struct block_type block_scale = {
    .name = "scale",
    .family = "static",
    .summary = "a straight line through two points",
    .doc = "Without extrapolate, out stays between the two values of to.",
    .pins = pins,
    .size = sizeof(SELF),
    .is_static = true,
    .replaces = replaces,
    .check = check,
    .prepare = prepare,
    .step = step,
    .fast_path = &fast_path,
    .fits_fast_path = fits_fast_path,
};
