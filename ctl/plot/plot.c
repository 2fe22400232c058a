/* SPDX-License-Identifier: MIT */
/* Trends as SVG: a panel for each group of signals, and a strip for each binary one. */
#include "ctl/plot/plot.h"

#include "ctl/plot/curve.h"
#include "ctl/plot/svg.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

/* In pixels. */
#define MARGIN 16
#define LINE_HEIGHT 18
#define PANEL_HEIGHT 180
#define PANEL_PADDING 8
#define STRIP_HEIGHT 26
#define STRIP_PADDING 5
#define SWATCH_WIDTH 22
#define RIGHT (SVG_WIDTH - 2 * MARGIN)

struct panel {
    ARRAY(const struct plot_series *) series;
    struct axis y;
};

struct page {
    struct pool *pool;
    struct text svg;
    ARRAY(struct panel) panels;
    struct axis x; /* in seconds */
    struct plot_time_axis time;
    double unit_x; /* where units stand, left of the ticks' labels */
    double top;    /* of what is drawn next */
    bool has_gaps;
};

static const struct time_unit {
    const char *name;
    double seconds, longest_span;
} time_units[] = {
    {"ms", 1e-3, 0.5},      {"s", 1, 300},          {"min", 60, 4 * 3600},
    {"h", 3600, 4 * 86400}, {"d", 86400, INFINITY},
};

size_t plot_add_series(struct plot *plot, const char *name, struct signal_display display)
{
    display.unit = pool_strdup(plot->pool, display.unit);
    display.group = pool_strdup(plot->pool, display.group);
    ARRAY_PUSH(plot->pool, plot->series,
               (struct plot_series){pool_strdup(plot->pool, name), display,
                                    POOL_NEW(plot->pool, struct envelope, 1)});
    return plot->series.count - 1;
}

void plot_add(struct plot *plot, size_t series, double seconds, double value)
{
    envelope_add(plot->series.items[series].envelope, (struct envelope_point){seconds, value});
}

static struct panel *panel_for(struct page *page, const struct plot_series *series)
{
    ARRAY_FOR_EACH (panel, page->panels) {
        const char *group = panel->series.items[0]->display.group;

        if (group && series->display.group && strcmp(group, series->display.group) == 0 &&
            panel->series.count < SVG_COLOURS)
            return panel;
    }
    ARRAY_PUSH(page->pool, page->panels, (struct panel){.y = {INFINITY, -INFINITY}});
    return &page->panels.items[page->panels.count - 1];
}

static void widen(struct envelope_point point, void *context)
{
    struct axis *axis = context;

    axis->low = fmin(axis->low, point.value);
    axis->high = fmax(axis->high, point.value);
}

static struct plot_time_axis elapsed_time_axis(const struct plot *plot)
{
    const struct time_unit *unit = time_units;
    double start = INFINITY, end = -INFINITY, tick;

    ARRAY_FOR_EACH (series, plot->series) {
        if (series->envelope->slot_width > 0) {
            start = fmin(start, series->envelope->start);
            end = fmax(end, series->envelope->end);
        }
    }
    if (start > end)
        start = end = 0;
    while (end - start > unit->longest_span)
        unit++;

    struct axis axis = axis_between(start / unit->seconds, end / unit->seconds, 12);
    struct plot_time_axis time = {axis.low * unit->seconds, axis.high * unit->seconds,
                                  .caption = pool_printf(plot->pool, "time (%s)", unit->name)};

    for (int i = 0; axis_tick(&axis, i, &tick); i++)
        ARRAY_PUSH(plot->pool, time.ticks,
                   (struct plot_tick){tick * unit->seconds, axis_label(plot->pool, tick)});
    return time;
}

/* The left margin is as wide as its labels need. */
static void lay_out(struct page *page, const struct plot *plot)
{
    double widest_name = 0, widest = 0, tick;

    ARRAY_FOR_EACH (series, plot->series) {
        if (series->display.binary) {
            widest_name = fmax(widest_name, fmin(svg_text_width(series->name), SVG_WIDTH / 2.0));
            continue;
        }

        struct panel *panel = panel_for(page, series);

        ARRAY_PUSH(page->pool, panel->series, series);
        envelope_visit(series->envelope, widen, &panel->y);
    }
    ARRAY_FOR_EACH (panel, page->panels) {
        panel->y = axis_around(panel->y.low, panel->y.high, 6);
        for (int i = 0; axis_tick(&panel->y, i, &tick); i++)
            widest = fmax(widest, svg_text_width(axis_label(page->pool, tick)));
    }
    page->time = plot->time.caption ? plot->time : elapsed_time_axis(plot);
    page->x = (struct axis){page->time.start, page->time.end, .to = RIGHT};
    page->x.from = round(MARGIN + fmax(LINE_HEIGHT + widest, widest_name) + 6);
    page->unit_x = page->x.from - widest - LINE_HEIGHT;
}

static void add_frame(struct page *page, double height, const struct axis *y)
{
    struct text *svg = &page->svg;
    double tick;

    text_printf(svg, "<path stroke=\"#e4e4e4\" d=\"");
    ARRAY_FOR_EACH (time, page->time.ticks)
        text_printf(svg, "M%.1f,%.0fv%.0f", axis_position(&page->x, time->seconds), page->top,
                    height);
    for (int i = 0; y && axis_tick(y, i, &tick); i++)
        text_printf(svg, "M%.0f,%.1fH%d", page->x.from, axis_position(y, tick), RIGHT);
    text_printf(svg,
                "\"/>\n<rect x=\"%.0f\" y=\"%.0f\" width=\"%.0f\" height=\"%.0f\" fill=\"none\" "
                "stroke=\"#999\"/>\n",
                page->x.from, page->top, RIGHT - page->x.from, height);
}

static void add_gaps(struct page *page, const struct plot_series *series, double height)
{
    struct axis frame = {.from = page->top + height, .to = page->top};
    struct text path = {page->pool};

    curve_add_gaps(&path, series->envelope, &(struct curve){&page->x, &frame});
    if (path.length)
        text_printf(&page->svg, "<path class=\"bad\" fill=\"#f6d5d5\" d=\"%s\"/>\n", path.chars);
    page->has_gaps |= path.length > 0;
}

static void begin_stroke(struct page *page, const char *class, const struct plot_series *series,
                         const char *colour)
{
    text_printf(&page->svg,
                "<path class=\"%s\" fill=\"none\" stroke=\"%s\" stroke-width=\"1.6\"%s d=\"", class,
                colour, series->display.setpoint ? " stroke-dasharray=\"6 5\"" : "");
}

static void add_line(struct page *page, const struct plot_series *series, const struct axis *y,
                     const char *colour)
{
    struct curve curve = {&page->x, y, series->display.binary || series->display.setpoint};

    begin_stroke(page, "series", series, colour);
    curve_add_line(&page->svg, series->envelope, &curve);
    text_printf(&page->svg, "\"><title>");
    text_add_markup(&page->svg, series->name);
    text_printf(&page->svg, "</title></path>\n");
}

static void add_legend(struct page *page, const struct panel *panel)
{
    double x = page->x.from;

    for (size_t i = 0; i < panel->series.count; i++) {
        const struct plot_series *series = panel->series.items[i];
        double width = SWATCH_WIDTH + 6 + svg_text_width(series->name);

        if (i > 0 && x + width > RIGHT) {
            x = page->x.from;
            page->top += LINE_HEIGHT;
        }
        begin_stroke(page, "key", series, svg_colours[i]);
        text_printf(&page->svg, "M%.1f,%.0fh%d\"/>\n", x, page->top + 8, SWATCH_WIDTH);
        svg_add_text(&page->svg, x + SWATCH_WIDTH + 6, page->top + 12, "", series->name);
        x += width + MARGIN;
    }
    page->top += LINE_HEIGHT + 2;
}

static void add_panel(struct page *page, struct panel *panel)
{
    const char *unit = panel->series.items[0]->display.unit;
    double tick;

    text_printf(&page->svg, "<g class=\"panel\">\n");
    add_legend(page, panel);
    panel->y.to = page->top + PANEL_PADDING;
    panel->y.from = page->top + PANEL_HEIGHT - PANEL_PADDING;
    ARRAY_FOR_EACH (series, panel->series)
        add_gaps(page, *series, PANEL_HEIGHT);
    add_frame(page, PANEL_HEIGHT, &panel->y);
    for (int i = 0; axis_tick(&panel->y, i, &tick); i++)
        svg_add_text(&page->svg, page->x.from - 6, axis_position(&panel->y, tick) + 4,
                     " class=\"tick\" text-anchor=\"end\"", axis_label(page->pool, tick));
    if (unit)
        svg_add_text(&page->svg, -(page->top + PANEL_HEIGHT / 2.0), page->unit_x,
                     " class=\"unit\" text-anchor=\"middle\" transform=\"rotate(-90)\"", unit);
    for (size_t i = 0; i < panel->series.count; i++)
        add_line(page, panel->series.items[i], &panel->y, svg_colours[i]);
    text_printf(&page->svg, "</g>\n");
    page->top += PANEL_HEIGHT + 10;
}

static void add_strip(struct page *page, const struct plot_series *series)
{
    struct axis y = {0, 1, 1, page->top + STRIP_HEIGHT - STRIP_PADDING, page->top + STRIP_PADDING};

    text_printf(&page->svg, "<g class=\"lane\">\n");
    add_gaps(page, series, STRIP_HEIGHT);
    add_frame(page, STRIP_HEIGHT, NULL);
    svg_add_text(&page->svg, page->x.from - 6, page->top + STRIP_HEIGHT / 2.0 + 4,
                 " text-anchor=\"end\"", series->name);
    text_printf(&page->svg, "<path fill=\"#b3e2d5\" d=\"");
    curve_add_line(&page->svg, series->envelope, &(struct curve){&page->x, &y, true, true});
    text_printf(&page->svg, "\"/>\n");
    add_line(page, series, &y, svg_colours[2]);
    text_printf(&page->svg, "</g>\n");
    page->top += STRIP_HEIGHT;
}

static void add_time_axis(struct page *page)
{
    ARRAY_FOR_EACH (tick, page->time.ticks)
        svg_add_text(&page->svg, axis_position(&page->x, tick->seconds), page->top + 16,
                     " class=\"time\" text-anchor=\"middle\"", tick->label);
    page->top += 2 * LINE_HEIGHT;
    svg_add_text(&page->svg, (page->x.from + RIGHT) / 2, page->top, " text-anchor=\"middle\"",
                 page->time.caption);
    if (page->has_gaps) {
        text_printf(&page->svg, "<path fill=\"#f6d5d5\" d=\"M%d,%.0fh-%dv-12H%dz\"/>\n", RIGHT,
                    page->top + 2, SWATCH_WIDTH, RIGHT);
        svg_add_text(&page->svg, RIGHT - SWATCH_WIDTH - 6, page->top, " text-anchor=\"end\"",
                     "bad or missing");
    }
    page->top += MARGIN;
}

static const char *draw(const struct plot *plot)
{
    struct page page = {plot->pool, {plot->pool}, .top = MARGIN};
    bool has_strips = false;

    lay_out(&page, plot);
    if (plot->title) {
        svg_add_text(&page.svg, page.x.from, page.top + 12,
                     " font-size=\"15\" font-weight=\"bold\"", plot->title);
        page.top += LINE_HEIGHT + 8;
    }
    ARRAY_FOR_EACH (panel, page.panels)
        add_panel(&page, panel);
    ARRAY_FOR_EACH (series, plot->series) {
        if (series->display.binary)
            add_strip(&page, series);
        has_strips |= series->display.binary;
    }
    page.top -= has_strips ? 0 : 10;
    add_time_axis(&page);
    return svg_document(&page.svg, page.top);
}

static bool check_writing(bool succeeded, const char *path, struct errors *errors)
{
    if (!succeeded)
        errors_add(errors, NOWHERE, "cannot write %s: %s", path, strerror(errno));
    return succeeded;
}

bool plot_check_path(const char *path, struct errors *errors)
{
    const char *slash = strrchr(path, '/'),
               *directory = slash ? pool_strndup(&errors->pool, path, slash + 1 - path) : ".";
    size_t length = strlen(path);

    if (length < strlen(".svg") || !name_equal(path + length - strlen(".svg"), ".svg")) {
        errors_add(errors, NOWHERE, "a plot is an SVG file, so its name ends in .svg: not '%s'",
                   path);
        return false;
    }
    return check_writing(
        access(path, W_OK) == 0 || (errno == ENOENT && access(directory, W_OK) == 0), path, errors);
}

bool plot_write_svg(const char *svg, const char *path, struct errors *errors)
{
    FILE *file = fopen(path, "we");
    bool written = file && fputs(svg, file) >= 0;

    return check_writing(file && fclose(file) == 0 && written, path, errors);
}

bool plot_write(const struct plot *plot, const char *path, struct errors *errors)
{
    return plot_write_svg(draw(plot), path, errors);
}
