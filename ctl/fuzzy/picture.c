/* SPDX-License-Identifier: MIT */
/* Draws a fuzzy system. A surface is a map in colours, with some cuts through it beside it. */
#include "ctl/fuzzy/picture.h"

#include "blocks/arithmetic.h"
#include "blocks/fuzzy/inference.h"
#include "ctl/fuzzy/chart.h"

#define CURVE_POINTS 400
#define CUTS 5
#define SHADES 48
#define PADDING 8 /* pixels */
#define GAP_FILL " class=\"bad\" shape-rendering=\"crispEdges\" fill=\"#f6d5d5\""

static struct axis axis_of(const struct fuzzy_variable *variable)
{
    struct interval range = interval_of(variable);

    return axis_between(range.low, range.high, 7);
}

static void trace_term(struct chart_line *line, const struct fuzzy_term *term,
                       struct interval range)
{
    const struct fuzzy_point *point = term->points.items, *end = point + term->points.count;
    size_t count = term->curve ? CURVE_POINTS : 2;

    while (point < end && point->x < range.low)
        point++;
    for (size_t i = 0; i < count; i++) {
        double x = i + 1 < count ? interval_point(range, i, count) : range.high;
        bool is_drawn = false;

        for (; point < end && point->x <= x; point++) {
            chart_line_to(line, point->x, point->grade);
            is_drawn = point->x == x;
        }
        if (!is_drawn)
            chart_line_to(line, x, fuzzy_term_grade(term, x));
    }
}

static void add_terms(struct sheet *sheet, const struct fuzzy_variable *variable)
{
    struct pool *pool = sheet->svg.pool;
    struct interval range = interval_of(variable);
    struct chart chart = {
        .sheet = sheet,
        .heading =
            pool_printf(pool, "%s %s", variable->is_output ? "Output" : "Input", variable->name),
        .x_name = variable->name,
        .y_name = "grade",
        .x = axis_of(variable),
        .y = {0, 1, 0.25},
        .padding = PADDING,
    };
    size_t number = 0;

    /* A formula has no fixed place. */
    ARRAY_FOR_EACH (term, variable->terms)
        if (!(*term)->formula)
            ARRAY_PUSH(pool, chart.legend, (*term)->name);
    if (chart.legend.count == 0)
        return;
    /* Singletons at the ends must not hide in the frame. */
    if (variable->has_singletons)
        chart.x = axis_between(range.low - (range.high - range.low) / 20,
                               range.high + (range.high - range.low) / 20, 7);
    chart_begin(&chart);
    ARRAY_FOR_EACH (term, variable->terms) {
        struct chart_line line = {&chart, {pool}};

        if ((*term)->formula)
            continue;
        if (!variable->has_singletons)
            trace_term(&line, *term, range);
        for (int grade = 0; variable->has_singletons && grade <= 1; grade++)
            chart_line_to(&line, clamp((*term)->centroid, range.low, range.high), grade);
        chart_line_end(&line, number++, (*term)->name);
    }
    chart_end(&chart);
}

static struct axis axis_of_results(const struct characteristic *characteristic,
                                   const struct fuzzy_variable *output)
{
    double low = INFINITY, high = -INFINITY;

    for (size_t row = 0; row < characteristic_rows(characteristic); row++) {
        low = fmin(low, characteristic_at(characteristic, row, output)->value);
        high = fmax(high, characteristic_at(characteristic, row, output)->value);
    }
    return axis_around(low, high, 6);
}

/* From halfway before one sample to halfway behind another. */
static void surround(double ends[2], struct interval range, size_t first, size_t last,
                     size_t points)
{
    double half_step = (range.high - range.low) / (double)(points - 1) / 2;

    ends[0] = interval_point(range, first, points) - half_step;
    ends[1] = interval_point(range, last, points) + half_step;
}

/* From dark blue through green to yellow, ever lighter, so that it also reads in grey. */
static const char *fill_of_shade(struct pool *pool, int shade)
{
    static const double stops[][3] = {
        {40, 30, 110}, {40, 100, 160}, {35, 155, 135}, {135, 200, 80}, {250, 235, 70}};
    const size_t last = COUNT_OF(stops) - 1;
    double along = (shade + 0.5) / SHADES * (double)last, rest = along - floor(along);
    const double *from = stops[(int)along], *to = stops[(int)along + 1];
    int colour = 0;

    for (int i = 0; i < 3; i++)
        colour = 256 * colour + (int)(from[i] + rest * (to[i] - from[i]));
    return pool_printf(pool, " shape-rendering=\"crispEdges\" fill=\"#%06x\"", colour);
}

/* -1 where no rule gives a value. */
static int shade_of(const struct characteristic_result *result, const struct axis *values)
{
    double along = (result->value - values->low) / (values->high - values->low);

    return result->fires && !isnan(along) ? (int)clamp(along * SHADES, 0, SHADES - 1) : -1;
}

/* Fills a row of samples between the heights `y`: its gaps, and perhaps also its shades. */
static void fill_row(struct chart *chart, const struct characteristic *characteristic,
                     const struct fuzzy_variable *output, size_t row, const double y[2],
                     const struct axis *values)
{
    size_t points = characteristic->points;

    for (size_t first = 0, last; first < points; first = last + 1) {
        int shade =
            shade_of(characteristic_at(characteristic, row * points + first, output), values);
        double x[2];

        for (last = first; last + 1 < points; last++)
            if (shade_of(characteristic_at(characteristic, row * points + last + 1, output),
                         values) != shade)
                break;
        surround(x, interval_of(characteristic->axes[0]), first, last, points);
        if (shade < 0 || characteristic->axes[1])
            chart_fill(chart, x, y,
                       shade < 0 ? GAP_FILL : fill_of_shade(characteristic->pool, shade));
    }
}

static void add_colour_bar(const struct chart *map, struct axis values)
{
    struct text *svg = &map->sheet->svg;
    struct chart bar = {map->sheet, .x = {0, 1, 1, map->x.to + 8, map->x.to + 20},
                        .y = {0, SHADES, 1, map->y.from, map->y.to}};
    double tick;

    for (int shade = 0; shade < SHADES; shade++)
        chart_fill(&bar, (double[]){0, 1}, (double[]){shade, shade + 1},
                   fill_of_shade(svg->pool, shade));
    values.from = map->y.from;
    values.to = map->y.to;
    for (int i = 0; axis_tick(&values, i, &tick); i++)
        svg_add_text(svg, bar.x.to + 4, axis_position(&values, tick) + 4, "",
                     axis_label(svg->pool, tick));
}

static void add_map(struct sheet *sheet, const struct characteristic *characteristic,
                    const struct fuzzy_variable *output)
{
    const struct fuzzy_variable *const *axes = characteristic->axes;
    struct axis values = axis_of_results(characteristic, output);
    struct chart chart = {
        .sheet = sheet,
        .heading = pool_printf(sheet->svg.pool, "Surface of %s", output->name),
        .x_name = axes[0]->name,
        .y_name = axes[1]->name,
        .x = axis_of(axes[0]),
        .y = axis_of(axes[1]),
        .right_margin = 44,
    };

    chart_begin(&chart);
    for (size_t row = 0; row < characteristic->points; row++) {
        double y[2];

        surround(y, interval_of(axes[1]), row, row, characteristic->points);
        fill_row(&chart, characteristic, output, row, y, &values);
    }
    add_colour_bar(&chart, values);
    chart_end(&chart);
}

static void add_curves(struct sheet *sheet, const struct characteristic *characteristic,
                       const struct fuzzy_variable *output)
{
    const struct fuzzy_variable *const *axes = characteristic->axes;
    struct pool *pool = sheet->svg.pool;
    size_t points = characteristic->points, rows[CUTS] = {0};
    size_t count = !axes[1] ? 1 : points < CUTS ? points : CUTS;
    struct interval range = interval_of(axes[0]);
    struct chart chart = {
        .sheet = sheet,
        .heading = pool_printf(pool, "Curve%s of %s", axes[1] ? "s" : "", output->name),
        .x_name = axes[0]->name,
        .y_name = output->name,
        .x = axis_of(axes[0]),
        .y = axis_of_results(characteristic, output),
        .padding = PADDING,
    };

    for (size_t i = 0; axes[1] && i < count; i++) {
        rows[i] = count > 1 ? i * (points - 1) / (count - 1) : 0;
        ARRAY_PUSH(pool, chart.legend,
                   pool_printf(pool, "%s = %.4g", axes[1]->name,
                               interval_point(interval_of(axes[1]), rows[i], points) + 0.0));
    }
    chart_begin(&chart);
    if (!axes[1])
        fill_row(&chart, characteristic, output, 0, (double[]){chart.y.low, chart.y.high},
                 &chart.y);
    for (size_t i = 0; i < count; i++) {
        struct chart_line line = {&chart, {pool}};

        for (size_t k = 0; k < points; k++)
            chart_line_to(&line, interval_point(range, k, points),
                          characteristic_at(characteristic, rows[i] * points + k, output)->value);
        chart_line_end(&line, i, axes[1] ? chart.legend.items[i] : output->name);
    }
    chart_end(&chart);
}

static void add_characteristics(struct sheet *sheet, const struct characteristic *characteristic)
{
    const struct fuzzy_system *system = characteristic->system;
    struct text held = {sheet->svg.pool};
    bool has_gaps = false;

    sheet->has_half_row = false;
    ARRAY_FOR_EACH (output, system->outputs) {
        if (characteristic->axes[1])
            add_map(sheet, characteristic, *output);
        add_curves(sheet, characteristic, *output);
    }
    for (size_t i = 0; i < system->inputs.count; i++) {
        const struct fuzzy_variable *input = system->inputs.items[i];

        if (input == characteristic->axes[0] || input == characteristic->axes[1])
            continue;
        text_printf(&held, "%s%s = %.6g", held.length ? ", " : "Held: ", input->name,
                    characteristic->inputs[i]);
        if (svg_text_width(held.chars) > SVG_WIDTH * 0.75) {
            sheet_add_line(sheet, "", held.chars);
            held.length = 0;
        }
    }
    if (held.length)
        sheet_add_line(sheet, "", held.chars);
    for (size_t i = 0; i < characteristic_rows(characteristic) * system->outputs.count; i++)
        has_gaps |= !characteristic->results[i].fires || isnan(characteristic->results[i].value);
    if (has_gaps)
        sheet_add_line(sheet, " fill=\"#b33\"", "Pink: no rule gives a value.");
}

const char *picture_draw(const struct characteristic *characteristic, const char *title)
{
    const struct fuzzy_system *system = characteristic->system;
    struct sheet sheet = {{characteristic->pool}, .bottom = 4};

    sheet_add_line(&sheet, " font-size=\"15\" font-weight=\"bold\"", title);
    ARRAY_FOR_EACH (input, system->inputs)
        add_terms(&sheet, *input);
    ARRAY_FOR_EACH (output, system->outputs)
        add_terms(&sheet, *output);
    if (characteristic->results)
        add_characteristics(&sheet, characteristic);
    return svg_document(&sheet.svg, sheet.bottom + 16);
}
