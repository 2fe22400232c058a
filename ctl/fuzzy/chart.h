/* SPDX-License-Identifier: MIT */
/* A page of charts in two columns, each with a heading, a legend, and axes of any quantity. */
#pragma once

#include "ctl/plot/axis.h"
#include "ctl/plot/svg.h"

/* Set `svg.pool`. */
struct sheet {
    struct text svg;
    double row_top, bottom; /* in pixels */
    bool has_half_row;
};

/* chart_begin() sets where the axes lie in the picture. */
struct chart {
    struct sheet *sheet;
    const char *heading, *x_name, *y_name;
    struct axis x, y;
    ARRAY(const char *) legend; /* one name for each line */
    double right_margin;        /* for what the caller draws there */
    double padding;             /* between the ends of y and the frame */
};

/* Text across both columns, below all that came before. */
void sheet_add_line(struct sheet *sheet, const char *attributes, const char *text);

/* Takes the next place on the sheet, and draws all but the data. */
void chart_begin(struct chart *chart);
void chart_end(struct chart *chart);

/* Lines are counted as in the legend. A y that is NaN interrupts one. */
struct chart_line {
    struct chart *chart;
    struct text path;
    bool is_down;
};

void chart_line_to(struct chart_line *line, double x, double y);
void chart_line_end(struct chart_line *line, size_t number, const char *name);

/* A rectangle between two corners, cut to the axes. */
void chart_fill(struct chart *chart, const double x[2], const double y[2], const char *attributes);
