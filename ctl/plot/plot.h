/* SPDX-License-Identifier: MIT */
/*
 * Trends as SVG: a panel for each group of signals, and a strip for each binary one. Memory does
 * not grow with the number of samples, and no extreme or bad sample is thinned away.
 *
 *     struct plot plot = {pool, "Step test"};
 *     size_t pv = plot_add_series(&plot, "pv",
 *                                 (struct signal_display){.unit = "°C", .group = "pv"});
 *     plot_add(&plot, pv, seconds, value);
 *     plot_write(&plot, path, errors);
 */
#pragma once

#include "ctl/plot/envelope.h"
#include "engine/model/display.h"

/* More than this would not be legible. */
#define PLOT_MAX_SERIES 64

struct plot_series {
    const char *name;
    struct signal_display display; /* a setpoint is drawn dashed */
    struct envelope *envelope;
};

struct plot_tick {
    double seconds;
    const char *label;
};

struct plot_time_axis {
    double start, end;
    ARRAY(struct plot_tick) ticks;
    const char *caption;
};

/* Set `pool`, and `title` if wanted. */
struct plot {
    struct pool *pool;
    const char *title;
    ARRAY(struct plot_series) series;
    struct plot_time_axis time; /* without a caption, it shows the seconds that the samples span */
};

/* Returns the series' number, counted from 0. The texts are copied. */
size_t plot_add_series(struct plot *plot, const char *name, struct signal_display display);

/* A series' times must not fall. A bad value is NaN. */
void plot_add(struct plot *plot, size_t series, double seconds, double value);

/* Tells before a long run whether the file can be written. These return false after an error. */
bool plot_check_path(const char *path, struct errors *errors);
bool plot_write(const struct plot *plot, const char *path, struct errors *errors);

/* The same for a picture of another kind. */
bool plot_write_svg(const char *svg, const char *path, struct errors *errors);
