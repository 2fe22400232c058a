/* SPDX-License-Identifier: MIT */
/* Draws top's trend of the chosen loop. */
#include "ctl/top/trend.h"
#include "base/varlink.h"
#include "ctl/common/value.h"
#include "ctl/plot/axis.h"
#include "ctl/top/text.h"
#include "os/clock.h"

#include <curses.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

/* Half an hour, at four a second. */
#define HISTORY_LENGTH 7200

/* Samples that lie further apart, in seconds, are not joined. */
#define LONGEST_JOIN 2.5

#define LABEL_WIDTH 9

/* A lower trend cannot spare a line to part its panels. */
#define LOWEST_WITH_RULE 10

/* A Braille character has this many dots. */
#define DOTS_ACROSS 2
#define DOTS_DOWN 4
#define BRAILLE 0x2800

enum {
    SP,
    PV,
    OUT,
    TRACE_COUNT
};

static const struct {
    const char *name;
    enum top_style style;
    wchar_t mark; /* where there is no Braille */
} traces[] = {{"sp", STYLE_SP, L'-'}, {"pv", STYLE_PV, L'*'}, {"out", STYLE_OUT, L'+'}};

struct observation {
    double time;
    double values[TRACE_COUNT];
};

struct history {
    size_t count; /* ever made; the oldest are overwritten */
    struct observation observations[HISTORY_LENGTH];
    char name[];
};

struct canvas {
    int rows, columns;
    struct axis x, y; /* in dots */
    struct cell {
        uint8_t dots, trace;
    } * cells;
};

static const struct observation *recent(const struct history *history, size_t age)
{
    return &history->observations[(history->count - 1 - age) % HISTORY_LENGTH];
}

/* The loop's own slot, or else one that is free, or else the one that was seen longest ago. */
static size_t find_slot(const struct top *top, const char *name)
{
    size_t oldest = 0;

    for (size_t i = 0; i < TOP_MAX_HISTORIES; i++) {
        if (!top->histories[i] || strcmp(top->histories[i]->name, name) == 0)
            return i;
        if (recent(top->histories[i], 0)->time < recent(top->histories[oldest], 0)->time)
            oldest = i;
    }
    return oldest;
}

/* Differences between floats cannot overflow a double, and the screen shows no more than they. */
static double good_value(const json_t *value)
{
    const json_t *number = json_object_get(value, "value");

    return json_is_number(number) && value_is_good(value)
               ? fmax(-FLT_MAX, fmin(json_number_value(number), FLT_MAX))
               : NAN;
}

void top_record(struct top *top)
{
    for (size_t i = 0; i < json_array_size(top->loops); i++) {
        const json_t *loop = json_array_get(top->loops, i);
        const char *name = member_text(loop, "name");
        struct history **slot = &top->histories[find_slot(top, name)];
        struct observation observation = {ns_to_seconds(clock_now())};

        if (!*slot || strcmp((*slot)->name, name) != 0) {
            struct history *fresh = calloc(1, sizeof *fresh + strlen(name) + 1);

            if (!fresh)
                return;
            memcpy(fresh->name, name, strlen(name) + 1);
            free(*slot);
            *slot = fresh;
        }
        for (int trace = 0; trace < TRACE_COUNT; trace++)
            observation.values[trace] = good_value(json_object_get(loop, traces[trace].name));
        (*slot)->observations[(*slot)->count++ % HISTORY_LENGTH] = observation;
    }
}

static void set_dot(struct canvas *canvas, double x, double y, int trace)
{
    static const uint8_t bits[DOTS_DOWN][DOTS_ACROSS] = {{1, 8}, {2, 16}, {4, 32}, {64, 128}};
    int across = (int)lround(fmax(0, fmin(x, canvas->columns * DOTS_ACROSS - 1)));
    int down = (int)lround(fmax(0, fmin(y, canvas->rows * DOTS_DOWN - 1)));
    struct cell *cell = &canvas->cells[down / DOTS_DOWN * canvas->columns + across / DOTS_ACROSS];

    /* A cell has one colour, so the later trace takes it. The setpoint is dotted. */
    if (trace == SP && across % DOTS_ACROSS)
        return;
    if (cell->trace != trace)
        *cell = (struct cell){0, (uint8_t)trace};
    cell->dots |= bits[down % DOTS_DOWN][across % DOTS_ACROSS];
}

static void draw_trace(struct canvas *canvas, const struct history *history, size_t count,
                       int trace)
{
    for (size_t age = 0; age < count; age++) {
        const struct observation *from = recent(history, age),
                                 *to = age > 0 ? recent(history, age - 1) : from;

        if (isnan(from->values[trace]))
            continue;
        if (isnan(to->values[trace]) || to->time - from->time > LONGEST_JOIN)
            to = from;

        double x = axis_position(&canvas->x, from->time),
               y = axis_position(&canvas->y, from->values[trace]);
        double dx = axis_position(&canvas->x, to->time) - x,
               dy = axis_position(&canvas->y, to->values[trace]) - y;
        int steps = (int)fmax(fabs(dx), fabs(dy)) + 1;

        for (int i = 0; i <= steps; i++)
            set_dot(canvas, x + dx * i / steps, y + dy * i / steps, trace);
    }
}

static void show(const struct top *top, const struct canvas *canvas, int row, enum top_style labels)
{
    top_use_style(STYLE_FAINT);
    mvvline(row, LABEL_WIDTH, ACS_VLINE, canvas->rows);
    for (int i = 0; i < canvas->rows * canvas->columns; i++) {
        struct cell cell = canvas->cells[i];
        wchar_t mark = top_has_unicode() ? (wchar_t)(BRAILLE + cell.dots) : traces[cell.trace].mark;

        top_use_style(traces[cell.trace].style);
        if (cell.dots)
            mvaddnwstr(row + i / canvas->columns, LABEL_WIDTH + 1 + i % canvas->columns, &mark, 1);
    }
    for (int end = 0; end < 2; end++)
        top_put(top->pool, row + end * (canvas->rows - 1), 0, -LABEL_WIDTH, labels,
                pool_printf(top->pool, "%.7g", (end ? canvas->y.low : canvas->y.high) + 0.0));
}

/* Draws the traces from `first` to `last` on one axis. */
static void draw_panel(const struct top *top, const struct history *history, int row, int rows,
                       int first, int last)
{
    double now = ns_to_seconds(clock_now()), low = INFINITY, high = -INFINITY;
    struct canvas canvas = {rows, COLS - LABEL_WIDTH - 1};
    size_t count = 0;

    for (; count < MIN(history->count, HISTORY_LENGTH) &&
           recent(history, count)->time >= now - top->span;
         count++) {
        for (int trace = first; trace <= last; trace++) {
            low = fmin(low, recent(history, count)->values[trace]);
            high = fmax(high, recent(history, count)->values[trace]);
        }
    }
    if (low > high)
        return;
    canvas.cells = POOL_NEW(top->pool, struct cell, (size_t)(rows * canvas.columns));
    canvas.x = (struct axis){now - top->span, now, .to = canvas.columns * DOTS_ACROSS - 1};
    canvas.y = axis_around(low, high, 10);
    canvas.y.from = rows * DOTS_DOWN - 1;
    for (int trace = first; trace <= last; trace++)
        draw_trace(&canvas, history, count, trace);
    show(top, &canvas, row, traces[last].style);
}

static void draw_title(const struct top *top, const json_t *loop, int row)
{
    int column = COLS;

    for (int trace = TRACE_COUNT - 1; trace >= 0; trace--) {
        const json_t *value = json_object_get(loop, traces[trace].name);
        const char *unit = member_text(value, "unit"),
                   *key = pool_printf(top->pool, *unit ? "  %s (%s)" : "  %s%s", traces[trace].name,
                                      unit);
        int width = json_is_object(value) ? MIN(top_width(top->pool, key), COLS / 5) : 0;

        column -= width;
        top_put(top->pool, row, column, width, traces[trace].style, key);
    }
    top_put(top->pool, row, 0, column, STYLE_HEADING,
            pool_printf(top->pool, "%s, last %d %s  %s", member_text(loop, "name"),
                        top->span < 60 ? top->span : top->span / 60, top->span < 60 ? "s" : "min",
                        member_text(loop, "description")));
}

void top_draw_trend(const struct top *top, const json_t *loop, int row, int height)
{
    const char *name = member_text(loop, "name");
    const struct history *history = top->histories[find_slot(top, name)];
    int out_rows = json_is_object(json_object_get(loop, "out")) ? MAX((height - 1) / 4, 2) : 0;
    bool has_rule = out_rows && height >= LOWEST_WITH_RULE;

    draw_title(top, loop, row);
    if (!history || strcmp(history->name, name) != 0)
        return;
    draw_panel(top, history, row + 1, height - 1 - out_rows - has_rule, SP, PV);
    if (has_rule) {
        top_use_style(STYLE_FAINT);
        mvhline(row + height - out_rows - 1, LABEL_WIDTH, ACS_HLINE, COLS);
        addch(ACS_LTEE);
    }
    if (out_rows)
        draw_panel(top, history, row + height - out_rows, out_rows, OUT, OUT);
}
