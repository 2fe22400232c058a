/* SPDX-License-Identifier: MIT */
/* The block table: a curve of straight lines between points. */
#include "blocks/table.h"
#include "blocks/block.h"

struct table {
    double in;
    struct block_list x, y;
    double extrapolate;
    double out, below, above;
};

#define SELF struct table
static const struct pin pins[] = {
    INPUT(in, "the signal"),
    PARAMETER(x, "values of in, all rising or all falling", ITEMS(2, TABLE_MOST_POINTS), REQUIRED),
    PARAMETER(y, "the values of out that they give", ITEMS(2, TABLE_MOST_POINTS), REQUIRED),
    INPUT(extrapolate, "the first and last lines go on beyond the ends", BOOLEAN),
    OUTPUT(out, "the value from the table"),
    OUTPUT(below, "in is below the smallest x", BOOLEAN),
    OUTPUT(above, "in is above the largest x", BOOLEAN),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct table *b = block;

    return table_check(&b->x, &b->y);
}

static void step(void *block, UNUSED struct block_tick *tick)
{
    struct table *b = block;
    double first = list_values(&b->x)[0], last = list_values(&b->x)[b->x.count - 1];

    b->out = table_interpolate(&b->x, &b->y, b->in, b->extrapolate);
    b->below = b->in < first && b->in < last;
    b->above = b->in > first && b->in > last;
}

static const struct block_origin replaces[] = {
    {"S5", "POLYGON", "the points of DB-P are x and y; extrapolate = true"},
    {"TwinCAT", "FB_CTRL_LIN_INTERPOLATION",
     "the table's first column is x and its second is y; bExtrapolate is extrapolate; the two "
     "flags are below and above"},
    {"TwinCAT", "FB_CTRL_NORMALIZE",
     "the table's first column is y and its second is x; bExtrapolate is extrapolate"},
    {0},
};

const struct block_type block_table = {
    .name = "table",
    .family = "static",
    .summary = "a curve of straight lines between points",
    .doc = "Beyond the ends out keeps the nearer point's value, unless extrapolate is on. To undo "
           "a known curve, such as a valve's, exchange its x and y.\n\n"
           "Points can be wired, or set while running, as in x[2]=40. A set that would put x out "
           "of order is refused.",
    .pins = pins,
    .size = sizeof(SELF),
    .is_static = true,
    .replaces = replaces,
    .check = check,
    .step = step,
};
