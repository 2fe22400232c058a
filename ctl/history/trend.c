/* SPDX-License-Identifier: MIT */
/* Turns rows into points, and finds the round local times on the store's timeline. */
#include "ctl/history/trend.h"

#include "base/calendar.h"
#include "ctl/recording/history_flags.h"

#include <sys/param.h>
#include <time.h>

/* More than one for each pixel. */
#define LEAST_ROWS 1000
#define MOST_TICKS 10

/* What the recorder has not committed yet is no gap. */
#define UNCOMMITTED_S 15

#define HOUR 3600
#define DAY SECONDS_PER_DAY

static int64_t tick_step(double span)
{
    static const int64_t steps[] = {1,        2,        5,         10,  15,      30,      60,
                                    120,      300,      600,       900, 1800,    HOUR,    2 * HOUR,
                                    3 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY, 4 * DAY, 7 * DAY};

    for (size_t i = 0; i < COUNT_OF(steps); i++)
        if (span <= (double)steps[i] * MOST_TICKS)
            return steps[i];
    return history_round_up((int64_t)ceil(span / MOST_TICKS), 7 * DAY);
}

static struct tm local_at(int64_t unix_s)
{
    struct tm local = {0};

    localtime_r(&(time_t){unix_s}, &local);
    return local;
}

/* The first time from that one on at which the local clock shows a multiple of the step. */
static int64_t round_local_time(int64_t unix_s, int64_t step)
{
    int64_t offset = local_at(unix_s).tm_gmtoff,
            next = history_round_up(unix_s + offset, step) - offset;
    int64_t later = local_at(next).tm_gmtoff;

    /* Where the zone changes on the way, its new offset counts. */
    if (later != offset && (next + later) % step != 0 && next + offset - later >= unix_s)
        next += offset - later;
    return next;
}

static void add_tick(struct plot *plot, double seconds, int64_t unix_s, int64_t step)
{
    struct plot_time_axis *axis = &plot->time;
    struct tm local = local_at(unix_s);
    char label[32];

    /* Two may come close together where the clock was set. */
    if (axis->ticks.count && seconds - axis->ticks.items[axis->ticks.count - 1].seconds <
                                 (axis->end - axis->start) / (MOST_TICKS + 1))
        return;
    if (local.tm_hour == 0 && local.tm_min == 0 && local.tm_sec == 0)
        strftime(label, sizeof label, "%b %-d", &local);
    else if (step < 60)
        strftime(label, sizeof label, "%T", &local);
    else
        strftime(label, sizeof label, "%R", &local);
    ARRAY_PUSH(plot->pool, axis->ticks,
               (struct plot_tick){seconds, pool_strdup(plot->pool, label)});
}

static void make_time_axis(struct trend *trend, struct history_range range)
{
    const struct history *history = trend->history;
    struct plot *plot = &trend->plot;

    plot->time = (struct plot_time_axis){
        (double)range.from_ms / MS_PER_S, (double)range.to_ms / MS_PER_S,
        .caption = pool_printf(plot->pool, "local time, %s to %s",
                               LOCAL_TIME(history_unix_ms(history, range.from_ms), false),
                               LOCAL_TIME(history_unix_ms(history, range.to_ms), false))};

    int64_t step = tick_step(plot->time.end - plot->time.start);

    ARRAY_FOR_EACH (clock, history->clock) {
        bool is_last = clock + 1 == history->clock.items + history->clock.count;
        int64_t from =
            clock == history->clock.items ? range.from_ms : MAX(range.from_ms, clock->time_ms);
        int64_t to = is_last ? range.to_ms : MIN(range.to_ms, clock[1].time_ms - 1);

        for (int64_t unix_s = history_round_up(from + clock->lead_ms, MS_PER_S) / MS_PER_S;
             (unix_s = round_local_time(unix_s, step)) * MS_PER_S - clock->lead_ms <= to; unix_s++)
            add_tick(plot, (double)(unix_s * MS_PER_S - clock->lead_ms) / MS_PER_S, unix_s, step);
    }
}

void trend_begin(struct trend *trend, const struct history *history, struct history_query *query)
{
    struct history_range *range = &query->range;
    int64_t end = history->is_this_boot ? history->boot_ms + history->now.monotonic_ms
                                        : history->samples_end * MS_PER_S;

    *trend = (struct trend){{history->pool},
                            history,
                            query,
                            .last_values = POOL_NEW(history->pool, double, query->signals.count)};
    range->from_ms = MAX(range->from_ms, history->samples_start * MS_PER_S);
    range->to_ms = MIN(range->to_ms, MAX(end, history->samples_end * MS_PER_S));
    if (!query->every_s)
        query->every_s = history_every(*range, LEAST_ROWS);
    ARRAY_FOR_EACH (signal, query->signals) {
        const struct history_description *is = &signal->description;

        plot_add_series(&trend->plot, signal->label,
                        (struct signal_display){is->unit, is->axis, is->is_binary, is->is_setpoint,
                                                signal->states});
    }
}

static void add_gap(struct trend *trend, double seconds)
{
    for (size_t i = 0; i < trend->query->signals.count; i++)
        plot_add(&trend->plot, i, seconds, NAN);
}

/* When the extremes and the fault were is not known, only that it was within the `span` before. */
static void add_sample(struct trend *trend, size_t series, const struct history_sample *sample,
                       double time, double span)
{
    double last = trend->last_time ? trend->last_values[series] : NAN;

    if (sample->min < fmin(last, sample->value) || (isnan(sample->value) && !isnan(sample->min)))
        plot_add(&trend->plot, series, time - span * 0.75, sample->min);
    if (sample->max > fmax(last, sample->value) || (isnan(sample->value) && !isnan(sample->max)))
        plot_add(&trend->plot, series, time - span * 0.5, sample->max);
    if (sample->fault && !isnan(sample->value))
        plot_add(&trend->plot, series, time - span * 0.25, NAN);
    plot_add(&trend->plot, series, time, sample->value);
    trend->last_values[series] = sample->value;
}

void trend_add(struct trend *trend, const struct history_row *row)
{
    double time = (double)row->time_s, start = (double)trend->query->range.from_ms / MS_PER_S;
    double span = (double)MAX(row->step_s, trend->query->every_s);
    double since = time - (trend->last_time ? (double)trend->last_time : start);

    if (!trend->last_time && since > span + 1)
        add_gap(trend, start);
    for (size_t i = 0; i < trend->query->signals.count; i++)
        add_sample(trend, i, &row->samples[i], time, fmin(span, since));
    trend->last_time = row->time_s;
}

bool trend_write(struct trend *trend, const char *path)
{
    struct history_range range = trend->query->range;
    int64_t recorded_until = trend->history->samples_end;

    if (!trend->last_time) {
        errors_add(trend->history->errors, NOWHERE, "there is nothing to plot");
        return false;
    }
    range.to_ms = MAX(range.to_ms, range.from_ms + MS_PER_S);
    make_time_axis(trend, range);

    /* Each signal stays as it is for as long as the history tells of no change. */
    for (size_t i = 0; i < trend->query->signals.count; i++)
        plot_add(&trend->plot, i, fmin(trend->plot.time.end, (double)recorded_until),
                 trend->last_values[i]);
    if (range.to_ms / MS_PER_S > recorded_until + UNCOMMITTED_S) {
        add_gap(trend, (double)recorded_until + 1);
        add_gap(trend, trend->plot.time.end);
    }
    return plot_write(&trend->plot, path, trend->history->errors);
}
