/* SPDX-License-Identifier: MIT */
/* Lays charts out on a sheet, and draws their frames and lines. */
#include "ctl/fuzzy/chart.h"

#include "blocks/arithmetic.h"

/* In pixels. */
#define MARGIN 16
#define COLUMN_WIDTH (SVG_WIDTH / 2.0)
#define LINE_HEIGHT 18
#define FRAME_HEIGHT 190
#define SWATCH_WIDTH 18
#define Y_AXIS_WIDTH 72

void sheet_add_line(struct sheet *sheet, const char *attributes, const char *text)
{
    sheet->has_half_row = false;
    sheet->bottom += LINE_HEIGHT + 4;
    svg_add_text(&sheet->svg, MARGIN, sheet->bottom, attributes, text);
}

static void begin_stroke(struct text *svg, const char *class, size_t number)
{
    static const char *const dashes[] = {"none", "6 4", "1 4", "8 4 1 4"};

    text_printf(svg,
                "<path class=\"%s\" fill=\"none\" stroke=\"%s\" stroke-width=\"1.6\" "
                "stroke-dasharray=\"%s\" d=\"",
                class, svg_colours[number % SVG_COLOURS],
                dashes[number / SVG_COLOURS % COUNT_OF(dashes)]);
}

static void add_frame(struct chart *chart)
{
    struct text *svg = &chart->sheet->svg;

    text_printf(svg,
                "<rect x=\"%.0f\" y=\"%.0f\" width=\"%.0f\" height=\"%d\" fill=\"none\" "
                "stroke=\"#999\"/>\n",
                chart->x.from, chart->y.to - chart->padding, chart->x.to - chart->x.from,
                FRAME_HEIGHT);
}

static void add_axes(struct chart *chart, double top)
{
    struct text *svg = &chart->sheet->svg;
    double tick, widest = 0;

    text_printf(svg, "<path stroke=\"#e4e4e4\" d=\"");
    for (int i = 0; axis_tick(&chart->x, i, &tick); i++)
        text_printf(svg, "M%.1f,%.0fv%d", axis_position(&chart->x, tick), top, FRAME_HEIGHT);
    for (int i = 0; axis_tick(&chart->y, i, &tick); i++)
        text_printf(svg, "M%.0f,%.1fH%.0f", chart->x.from, axis_position(&chart->y, tick),
                    chart->x.to);
    text_printf(svg, "\"/>\n");
    for (int i = 0; axis_tick(&chart->x, i, &tick); i++)
        svg_add_text(svg, axis_position(&chart->x, tick), top + FRAME_HEIGHT + 15,
                     " class=\"x\" text-anchor=\"middle\"", axis_label(svg->pool, tick));
    for (int i = 0; axis_tick(&chart->y, i, &tick); i++) {
        const char *label = axis_label(svg->pool, tick);

        svg_add_text(svg, chart->x.from - 6, axis_position(&chart->y, tick) + 4,
                     " class=\"tick\" text-anchor=\"end\"", label);
        widest = fmax(widest, svg_text_width(label));
    }
    svg_add_text(svg, (chart->x.from + chart->x.to) / 2, top + FRAME_HEIGHT + 15 + LINE_HEIGHT,
                 " text-anchor=\"middle\"", chart->x_name);
    svg_add_text(svg, -(top + FRAME_HEIGHT / 2.0), chart->x.from - widest - 14,
                 " text-anchor=\"middle\" transform=\"rotate(-90)\"", chart->y_name);
}

/* Returns where it ends. */
static double add_legend(struct chart *chart, double top)
{
    struct text *svg = &chart->sheet->svg;
    double x = chart->x.from;

    for (size_t i = 0; i < chart->legend.count; i++) {
        double width = SWATCH_WIDTH + 5 + svg_text_width(chart->legend.items[i]);

        if (i == 0 || x + width > chart->x.to + MARGIN) {
            x = chart->x.from;
            top += LINE_HEIGHT;
        }
        begin_stroke(svg, "key", i);
        text_printf(svg, "M%.1f,%.0fh%d\"/>\n", x, top - 4, SWATCH_WIDTH);
        svg_add_text(svg, x + SWATCH_WIDTH + 5, top, "", chart->legend.items[i]);
        x += width + 8;
    }
    return top;
}

void chart_begin(struct chart *chart)
{
    struct sheet *sheet = chart->sheet;
    double left = sheet->has_half_row ? COLUMN_WIDTH : 0;

    if (!sheet->has_half_row)
        sheet->row_top = sheet->bottom + MARGIN;
    sheet->has_half_row = !sheet->has_half_row;

    double top = sheet->row_top + LINE_HEIGHT;

    chart->x.from = left + Y_AXIS_WIDTH;
    chart->x.to = left + COLUMN_WIDTH - 1.5 * MARGIN - chart->right_margin;
    chart->y.to = top + chart->padding;
    chart->y.from = top + FRAME_HEIGHT - chart->padding;
    text_printf(&sheet->svg, "<g class=\"panel\">\n");
    svg_add_text(&sheet->svg, chart->x.from, top - 7, " class=\"heading\" font-weight=\"bold\"",
                 chart->heading);
    add_axes(chart, top);
    sheet->bottom = fmax(sheet->bottom, add_legend(chart, top + FRAME_HEIGHT + 15 + LINE_HEIGHT));
}

void chart_end(struct chart *chart)
{
    add_frame(chart);
    text_printf(&chart->sheet->svg, "</g>\n");
}

void chart_line_to(struct chart_line *line, double x, double y)
{
    /* A point by itself shows as a dot. */
    for (int i = line->is_down; i < 2 && !isnan(y); i++)
        text_printf(&line->path, "%s%.1f,%.1f", i ? " " : "M", axis_position(&line->chart->x, x),
                    axis_position(&line->chart->y, y));
    line->is_down = !isnan(y);
}

void chart_line_end(struct chart_line *line, size_t number, const char *name)
{
    struct text *svg = &line->chart->sheet->svg;

    begin_stroke(svg, "series", number);
    text_printf(svg, "%s\"><title>", text_string(&line->path));
    text_add_markup(svg, name);
    text_printf(svg, "</title></path>\n");
}

static double position_within(const struct axis *axis, double value)
{
    return axis_position(axis, clamp(value, axis->low, axis->high));
}

void chart_fill(struct chart *chart, const double x[2], const double y[2], const char *attributes)
{
    double left = position_within(&chart->x, x[0]);

    text_printf(&chart->sheet->svg, "<path%s d=\"M%.1f,%.1fH%.1fV%.1fH%.1fz\"/>\n", attributes,
                left, position_within(&chart->y, y[0]), position_within(&chart->x, x[1]),
                position_within(&chart->y, y[1]), left);
}
