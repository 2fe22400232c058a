/* SPDX-License-Identifier: MIT */
/* One series as the data of SVG paths. */
#pragma once

#include "base/text.h"
#include "ctl/plot/axis.h"
#include "ctl/plot/envelope.h"

struct curve {
    const struct axis *x, *y;
    bool held;   /* each value lasts until the next */
    bool filled; /* down to the value 0 */
};

void curve_add_line(struct text *path, const struct envelope *envelope, const struct curve *curve);

/* Rectangles, as high as the y axis, over the times when it was bad. */
void curve_add_gaps(struct text *path, const struct envelope *envelope, const struct curve *curve);
