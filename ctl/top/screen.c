/* SPDX-License-Identifier: MIT */
/* Draws top's tables. */
#include "ctl/top/screen.h"
#include "base/duration.h"
#include "base/nanoseconds.h"
#include "base/varlink.h"
#include "ctl/common/status_text.h"

#include "ctl/top/text.h"
#include "ctl/top/trend.h"

#include <curses.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define NARROWEST 40
#define LOWEST 8
#define LOWEST_TREND 7
#define MAX_COLUMNS 6

/* The one column without a width takes what the others leave. */
struct column {
    const char *title;
    int width; /* negative aligns it right */
};

struct line {
    const char *cells[MAX_COLUMNS];
    enum top_style style;
    bool is_selected;
};

struct section {
    const char *key; /* in the status */
    struct column columns[MAX_COLUMNS];
    struct line (*describe)(const struct top *top, const json_t *item);
};

static const char *reading_text(struct pool *pool, const json_t *value)
{
    const char *unit = member_text(value, "unit");

    if (!json_is_object(value))
        return "";
    if (*member_text(value, "reason"))
        return pool_printf(pool, "BAD %s", member_text(value, "reason"));
    if (*member_text(value, "word"))
        return member_text(value, "word");
    return pool_printf(pool, "%.5g%s%s", member_number(value, "value") + 0.0, *unit ? " " : "",
                       unit);
}

static struct line describe_loop(const struct top *top, const json_t *loop)
{
    const json_t *pv = json_object_get(loop, "pv"), *sp = json_object_get(loop, "sp"),
                 *out = json_object_get(loop, "out");
    const char *mode = member_text(loop, "mode");
    bool forced = member_is_true(loop, "forced"), bad = *member_text(sp, "reason") ||
                                                        *member_text(pv, "reason") ||
                                                        *member_text(out, "reason");
    int count = (int)member_number(loop, "alarms");

    return (struct line){{member_text(loop, "name"), reading_text(top->pool, sp),
                          reading_text(top->pool, pv), reading_text(top->pool, out), mode,
                          count    ? pool_printf(top->pool, "%d%s", count, forced ? " forced" : "")
                          : forced ? "forced"
                                   : ""},
                         count || bad                                     ? STYLE_FAULT
                         : forced || (*mode && strcmp(mode, "auto") != 0) ? STYLE_WARNING
                                                                          : STYLE_PLAIN};
}

static const char *timing_text(struct pool *pool, const json_t *task, const char *name)
{
    const json_t *times = json_object_get(task, name);

    return pool_printf(pool, "%.0f / %.0f", member_number(times, "p99"),
                       member_number(times, "max"));
}

static struct line describe_task(const struct top *top, const json_t *task)
{
    struct pool *pool = top->pool;

    return (struct line){
        {member_text(task, "name"),
         pool_strdup(pool, DURATION_TEXT(llround(member_number(task, "cycle_us") * NS_PER_US))),
         status_text_count(pool, task, "overruns"), timing_text(pool, task, "latency_us"),
         timing_text(pool, task, "exec_us")},
        member_number(task, "overruns") > 0 ? STYLE_WARNING : STYLE_PLAIN};
}

static struct line describe_device(const struct top *top, const json_t *device)
{
    bool down = status_text_is_down(device);

    return (struct line){
        {member_text(device, "name"), status_text_device(device),
         status_text_count(top->pool, device, "errors"),
         pool_printf(top->pool, "%.2f ms", member_number(device, "round_trip_us") / 1000),
         member_text(device, down ? "last_error" : "address")},
        down ? STYLE_FAULT : STYLE_PLAIN};
}

static struct line describe_alarm(UNUSED const struct top *top, const json_t *alarm)
{
    bool active = member_is_true(alarm, "active"), is_new = !member_is_true(alarm, "acknowledged");

    return (struct line){{member_text(alarm, "name"), member_text(alarm, "priority"),
                          status_text_alarm(alarm), member_text(alarm, "message")},
                         active && is_new ? STYLE_FAULT : STYLE_WARNING};
}

static const struct section loops = {
    NULL,
    {{"LOOP"}, {"SETPOINT", -12}, {"VALUE", -14}, {"OUTPUT", -14}, {"MODE", 6}, {"ALARMS", 8}},
    describe_loop};

static const struct section sections[] = {
    {"alarms", {{"ALARM", 24}, {"PRIORITY", 8}, {"STATE", 12}, {"MESSAGE"}}, describe_alarm},
    {"tasks",
     {{"TASK"},
      {"CYCLE", -8},
      {"OVERRUNS", -9},
      {"LATENCY us p99/max", -20},
      {"EXEC us p99/max", -18}},
     describe_task},
    {"devices",
     {{"DEVICE", 19}, {"STATE", 8}, {"ERRORS", -7}, {"ROUND TRIP", -11}, {"ADDRESS OR FAULT"}},
     describe_device},
};

/* Its width and the gap behind it, which is wider between numbers and words. */
static int pitch(const struct section *section, int index)
{
    const struct column *column = &section->columns[index];

    return abs(column->width) + 1 +
           (index + 1 < MAX_COLUMNS && column->width < 0 && column[1].title &&
            column[1].width >= 0);
}

static void draw_line(const struct top *top, int row, const struct section *section,
                      struct line line)
{
    int spare = COLS + 1, at = 0;

    for (int i = 0; i < MAX_COLUMNS && section->columns[i].title; i++)
        spare -= pitch(section, i);
    /* Values that are no longer renewed must not look alive. */
    if (*top->fault && line.style != STYLE_HEADING)
        line.style = STYLE_FAINT;
    top_put(top->pool, row, 0, COLS, line.style, "");
    for (int i = 0; i < MAX_COLUMNS && section->columns[i].title; i++) {
        int width = section->columns[i].width ? section->columns[i].width : MAX(spare, 12);

        top_put(top->pool, row, at, width, line.style, line.cells[i]);
        at += pitch(section, i) + (section->columns[i].width ? 0 : width);
    }
    if (line.is_selected)
        top_highlight(row, line.style);
}

static void draw_heading(const struct top *top, int row, const struct section *section,
                         size_t shown, size_t total)
{
    struct line line = {.style = STYLE_HEADING};

    for (int i = 0; i < MAX_COLUMNS; i++)
        line.cells[i] = section->columns[i].title;
    if (shown < total)
        line.cells[0] = pool_printf(top->pool, "%s (%zu of %zu)", line.cells[0], shown, total);
    draw_line(top, row, section, line);
}

/* If not all fit, those in trouble come first. */
static void draw_section(const struct top *top, const struct section *section, int row, int height)
{
    const json_t *list = json_object_get(top->status, section->key);
    int end = row + height;
    bool all_fit = json_array_size(list) < (size_t)height;

    draw_heading(top, row++, section, (size_t)height - 1, json_array_size(list));
    for (int pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < json_array_size(list) && row < end; i++) {
            struct line line = section->describe(top, json_array_get(list, i));

            if ((!all_fit && line.style == STYLE_PLAIN) == pass)
                draw_line(top, row++, section, line);
        }
    }
}

static const json_t *loop_at(const struct top *top, size_t index)
{
    return index < top->first ? NULL : json_array_get(top->loops, index - top->first);
}

static void draw_loops(struct top *top, int row, int height)
{
    size_t room = (size_t)MAX(height - 1, 1);

    top->scrolled = MIN(top->scrolled, MIN(top->selected, top->total - MIN(room, top->total)));
    if (top->selected >= top->scrolled + room)
        top->scrolled = top->selected + 1 - room;
    draw_heading(top, row++, &loops, room < top->total ? top->selected + 1 : top->total,
                 top->total);
    for (size_t i = top->scrolled; i < top->scrolled + room; i++, row++) {
        if (!loop_at(top, i))
            continue;

        struct line line = describe_loop(top, loop_at(top, i));

        line.cells[0] =
            pool_printf(top->pool, "%c%s", i == top->selected ? '>' : ' ', line.cells[0]);
        line.is_selected = i == top->selected;
        draw_line(top, row, &loops, line);
    }
}

static void draw_title(const struct top *top)
{
    const json_t *status = top->status;
    const char *right =
        pool_printf(top->pool, "  %s  up %s",
                    member_is_true(status, "realtime") ? "real time" : "NOT real time",
                    status_text_uptime(top->pool, status));
    int width = (int)strlen(right);

    if (*top->fault) {
        top_put(top->pool, 0, 0, COLS, STYLE_FAULT,
                pool_printf(top->pool, "WAITING: %s", top->fault));
        return;
    }
    top_put(top->pool, 0, 0, COLS - width, STYLE_BAR,
            pool_printf(top->pool, "regeld %s %s",
                        member_is_true(status, "simulating") ? "SIMULATING" : "running",
                        member_text(status, "configuration")));
    top_put(top->pool, 0, COLS - width, width, STYLE_BAR, right);
}

/* Lines are dealt out in rounds, in which the loops get two; the trend takes what is left. */
static int share_lines(const struct top *top, int heights[1 + COUNT_OF(sections)])
{
    int available = LINES - 2;
    int trend = top->hides_trend || !top->total || available < 2 * LOWEST_TREND
                    ? 0
                    : MAX(LOWEST_TREND, available * 2 / 5);
    int left = available - trend;

    for (int before = -1; left != before;) {
        before = left;
        for (size_t i = 0; i <= COUNT_OF(sections); i++) {
            size_t count =
                i ? json_array_size(json_object_get(top->status, sections[i - 1].key)) : top->total;
            int wanted = MIN(count ? (int)count + 1 - heights[i] : 0, heights[i] && i ? 1 : 2);

            if (wanted <= left) {
                heights[i] += wanted;
                left -= wanted;
            }
        }
    }
    return trend ? trend + left : 0;
}

void top_draw(struct top *top)
{
    int heights[1 + COUNT_OF(sections)] = {0}, row = 1;

    erase();
    if (COLS < NARROWEST || LINES < LOWEST) {
        top_put(top->pool, 0, 0, COLS, STYLE_PLAIN, "too small");
        refresh();
        return;
    }

    int trend = share_lines(top, heights);

    draw_title(top);
    if (heights[0])
        draw_loops(top, row, heights[0]);
    row += heights[0];
    if (trend && loop_at(top, top->selected))
        top_draw_trend(top, loop_at(top, top->selected), row, trend);
    row += trend;
    for (size_t i = 0; i < COUNT_OF(sections); row += heights[++i])
        if (heights[i + 1])
            draw_section(top, &sections[i], row, heights[i + 1]);
    top_put(top->pool, LINES - 1, 0, COLS, STYLE_BAR,
            "Up/Down choose a loop   +/- zoom the trend   t trend on/off   q quit");
    refresh();
}
