/* SPDX-License-Identifier: MIT */
/* One series as the data of SVG paths. */
#include "ctl/plot/curve.h"

#include <math.h>

/* In pixels. */
#define TOLERANCE 0.15
#define NARROWEST_STAIR 1.5
#define NARROWEST_GAP 1.5

struct position {
    double x, y;
};

/* The tip moves on without drawing while one straight line from the anchor fits all it passed. */
struct pen {
    struct text *path;
    const struct curve *curve;
    bool down;
    struct position anchor, tip;
    double least_slope, greatest_slope;
};

static void draw_to_tip(struct pen *pen)
{
    text_printf(pen->path, " %.1f,%.1f", pen->tip.x, pen->tip.y);
    pen->anchor = pen->tip;
    pen->least_slope = -INFINITY;
    pen->greatest_slope = INFINITY;
}

static void move(struct pen *pen, struct position to)
{
    if (to.x == pen->tip.x && to.y == pen->tip.y)
        return;
    if (pen->tip.x > pen->anchor.x) {
        double slope = (to.y - pen->anchor.y) / (to.x - pen->anchor.x);

        if (slope < pen->least_slope || slope > pen->greatest_slope)
            draw_to_tip(pen);
    }

    double run = to.x - pen->anchor.x, rise = to.y - pen->anchor.y;

    pen->tip = to;
    if (run <= 0) {
        draw_to_tip(pen);
        return;
    }
    pen->least_slope = fmax(pen->least_slope, (rise - TOLERANCE) / run);
    pen->greatest_slope = fmin(pen->greatest_slope, (rise + TOLERANCE) / run);
}

static void lower(struct pen *pen, struct position at)
{
    text_printf(pen->path, "M");
    if (pen->curve->filled)
        text_printf(pen->path, " %.1f,%.1f", at.x, axis_position(pen->curve->y, 0));
    pen->tip = at;
    pen->down = true;
    draw_to_tip(pen);
}

/* A lone sample becomes a line of no length, which the round caps make a dot. */
static void lift(struct pen *pen)
{
    if (!pen->down)
        return;
    draw_to_tip(pen);
    if (pen->curve->filled)
        text_printf(pen->path, " %.1f,%.1f", pen->tip.x, axis_position(pen->curve->y, 0));
    pen->down = false;
}

static void follow(struct envelope_point point, void *context)
{
    struct pen *pen = context;
    struct position at = {axis_position(pen->curve->x, point.time),
                          axis_position(pen->curve->y, point.value)};

    if (pen->down && pen->curve->held && at.x - pen->tip.x >= NARROWEST_STAIR)
        move(pen, (struct position){at.x, pen->tip.y});
    if (isnan(point.value))
        lift(pen);
    else if (pen->down)
        move(pen, at);
    else
        lower(pen, at);
}

void curve_add_line(struct text *path, const struct envelope *envelope, const struct curve *curve)
{
    struct pen pen = {path, curve};

    envelope_visit(envelope, follow, &pen);
    lift(&pen);
}

struct gap {
    struct text *path;
    const struct curve *curve;
    double since; /* NaN while the series is good */
};

static void follow_gap(struct envelope_point point, void *context)
{
    struct gap *gap = context;
    const struct curve *curve = gap->curve;

    if (isnan(point.value) && isnan(gap->since))
        gap->since = point.time;
    if (isnan(point.value) || isnan(gap->since))
        return;

    double left = axis_position(curve->x, gap->since);

    text_printf(gap->path, "M%.1f,%.1fh%.1fV%.1fH%.1fz", left, curve->y->to,
                fmax(axis_position(curve->x, point.time) - left, NARROWEST_GAP), curve->y->from,
                left);
    gap->since = NAN;
}

void curve_add_gaps(struct text *path, const struct envelope *envelope, const struct curve *curve)
{
    struct gap gap = {path, curve, NAN};

    envelope_visit(envelope, follow_gap, &gap);
    follow_gap((struct envelope_point){envelope->end}, &gap);
}
