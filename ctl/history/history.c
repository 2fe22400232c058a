/* SPDX-License-Identifier: MIT */
/* regelctl history: prints and plots what regel-history has recorded. */
#include "base/duration.h"
#include "base/nanoseconds.h"
#include "base/varlink.h"
#include "ctl/common/print.h"
#include "ctl/common/table.h"
#include "ctl/history/output.h"
#include "ctl/history/trend.h"
#include "ctl/recording/history_flags.h"

#include <signal.h>
#include <string.h>

#define USUAL_SPAN (3600 * NS_PER_S)

struct listing {
    struct invocation *invocation;
    const struct history *history;
    struct history_query query;
    struct row_output output;
    bool with_extremes, with_quality;
    struct trend *trend; /* or NULL */
    int64_t rows, first_time, coarsest_step;
};

static void print_json_opening(const struct listing *listing)
{
    json_t *states = json_object(), *units = json_object();

    ARRAY_FOR_EACH (signal, listing->query.signals) {
        json_object_set_new(states, signal->label, json_words(signal->states));
        json_object_set_new(units, signal->label, json_string(signal->description.unit));
    }
    fputs(", \"states\": ", stdout);
    json_dumpf(states, stdout, JSON_ENSURE_ASCII);
    fputs(", \"units\": ", stdout);
    json_dumpf(units, stdout, JSON_ENSURE_ASCII);
    fputs(", \"rows\": [", stdout);
    json_decref(states);
    json_decref(units);
}

/* The columns of trace come first, so that what reads those finds them in their places. */
static void print_header(struct listing *listing)
{
    struct row_output *output = &listing->output;
    struct pool *pool = &listing->invocation->pool;

    fputs(output->json ? "{\"columns\": " : "", stdout);
    output_text(output, "time");
    ARRAY_FOR_EACH (signal, listing->query.signals)
        output_text(output, signal->label);
    ARRAY_FOR_EACH (signal, listing->query.signals) {
        if (listing->with_extremes) {
            output_text(output, pool_printf(pool, "%s min", signal->label));
            output_text(output, pool_printf(pool, "%s max", signal->label));
        }
        if (listing->with_quality)
            output_text(output, pool_printf(pool, "%s quality", signal->label));
    }
    if (output->json)
        output_text(output, "unix_time");
    output_text(output, "local_time");
    output_end_row(output);
    if (output->json)
        print_json_opening(listing);
}

static void print_value(struct row_output *output, const struct history_signal *signal,
                        double value)
{
    for (int i = 0; !output->json && signal->states && signal->states[i]; i++) {
        if (value == i) {
            output_text(output, signal->states[i]);
            return;
        }
    }
    output_number(output, value);
}

static bool print_row(const struct history_row *row, void *context)
{
    struct listing *listing = context;
    struct row_output *output = &listing->output;
    const struct history_signals *signals = &listing->query.signals;
    int64_t unix_ms = history_unix_ms(listing->history, row->time_s * MS_PER_S);

    if (listing->rows++ == 0)
        listing->first_time = row->time_s;
    if (row->step_s > listing->coarsest_step)
        listing->coarsest_step = row->step_s;
    if (output->json)
        fputs(listing->rows > 1 ? ",\n" : "\n", stdout);
    output_number(output, (double)(row->time_s - listing->first_time));
    for (size_t i = 0; i < signals->count; i++)
        print_value(output, &signals->items[i], row->samples[i].value);
    for (size_t i = 0; i < signals->count; i++) {
        if (listing->with_extremes) {
            print_value(output, &signals->items[i], row->samples[i].min);
            print_value(output, &signals->items[i], row->samples[i].max);
        }
        if (listing->with_quality)
            output_text(output, history_fault_name(row->samples[i].fault));
    }
    if (output->json)
        output_number(output, (double)unix_ms / MS_PER_S);
    output_text(output, LOCAL_TIME(unix_ms, false));
    output_end_row(output);
    if (listing->trend)
        trend_add(listing->trend, row);
    return listing->trend || !ferror(stdout);
}

static void add_notes(const struct listing *listing)
{
    const struct history *history = listing->history;

    if (listing->rows == 0)
        errors_warn(history->errors, NOWHERE, "nothing of that was recorded in that time");
    if (listing->rows == 0 && history->samples_end)
        errors_hint(history->errors, "the history reaches from %s to %s",
                    LOCAL_TIME(history_unix_ms(history, history->samples_start * MS_PER_S), false),
                    LOCAL_TIME(history_unix_ms(history, history->samples_end * MS_PER_S), false));
    if (listing->coarsest_step > listing->query.every_s && listing->coarsest_step > 1 &&
        !listing->trend)
        errors_warn(history->errors, NOWHERE,
                    "the oldest of these samples are thinned, to one in %s",
                    DURATION_TEXT(listing->coarsest_step * NS_PER_S));
}

static enum exit_status print_samples(struct listing *listing, struct history *history)
{
    const char *path = command_flag(listing->invocation, "plot");
    struct trend trend;

    if (path && listing->query.signals.count > PLOT_MAX_SERIES) {
        errors_add(history->errors, NOWHERE, "those are %zu signals, and a plot takes %d at most",
                   listing->query.signals.count, PLOT_MAX_SERIES);
        return EXIT_REFUSED;
    }
    if (path) {
        signal(SIGPIPE, SIG_IGN);
        trend_begin(&trend, history, &listing->query);
        listing->trend = &trend;
    }
    print_header(listing);

    bool is_read = history_read_rows(history, &listing->query, print_row, listing);

    fputs(listing->output.json ? "\n]}\n" : "", stdout);
    if (is_read)
        add_notes(listing);
    listing->trend = NULL;
    return is_read && (!path || trend_write(&trend, path)) ? EXIT_DONE : EXIT_REFUSED;
}

static void print_names(const struct listing *listing)
{
    struct table table = {&listing->invocation->pool};
    json_t *list = json_array();

    ARRAY_FOR_EACH (signal, listing->query.signals)
        json_array_append_new(list, json_pack("{s:s, s:s?, s:o?}", "name", signal->name, "unit",
                                              signal->description.unit, "states",
                                              json_words(signal->states)));
    if (listing->output.json) {
        print_json(json_pack("{s:o}", "signals", list));
        return;
    }
    json_decref(list);
    ARRAY_FOR_EACH (signal, listing->query.signals)
        TABLE_ROW(&table, signal->name, signal->description.unit);
    table_print(&table);
}

static enum exit_status list(void *context, struct history *history, struct history_range range)
{
    struct listing *listing = context;
    struct invocation *invocation = listing->invocation;

    listing->history = history;
    listing->query.range = range;
    ARRAY_FOR_EACH (argument, invocation->arguments) {
        char *rest = pool_strdup(&invocation->pool, *argument);

        for (const char *name; (name = strsep(&rest, ", "));)
            if (*name)
                history_select(history, &listing->query.signals, name);
    }
    if (invocation->errors.count)
        return EXIT_REFUSED;
    if (listing->query.signals.count == 0)
        return command_usage_error(invocation, "name the signals; --list shows which there are");
    if (!command_flag(invocation, "list"))
        return print_samples(listing, history);
    print_names(listing);
    return EXIT_DONE;
}

static enum exit_status run(struct invocation *invocation)
{
    const char *every = command_flag(invocation, "every"), *plot = command_flag(invocation, "plot");
    struct listing listing = {
        invocation, .output = {invocation->json},
        .with_extremes = invocation->json || command_flag(invocation, "min-max"),
        .with_quality = invocation->json || command_flag(invocation, "quality")};
    int64_t every_ns = 0;

    if (invocation->arguments.count == 0 && !command_flag(invocation, "list"))
        return command_usage_error(invocation, "name the signals; --list shows which there are");
    if (invocation->arguments.count == 0)
        ARRAY_PUSH(&invocation->pool, invocation->arguments, "*");
    if (every && !command_read_time(invocation, every, &every_ns))
        return EXIT_USAGE;
    if (every && (every_ns == 0 || every_ns % NS_PER_S != 0))
        return command_usage_error(invocation, "--every takes whole seconds, from 1s on");
    if (plot && !plot_check_path(plot, &invocation->errors))
        return EXIT_REFUSED;
    listing.query.every_s = every_ns / NS_PER_S;
    return history_flags_run(invocation, USUAL_SPAN, list, &listing);
}

static const struct flag flags[] = {
    HISTORY_FLAGS,
    {"every", "TIME", "sum the samples up in a row this often"},
    {"min-max", NULL, "add the extremes since the row before"},
    {"quality", NULL, "add whether it was good since then, or why not"},
    {"plot", "FILE.svg", "also draw the signals, with their extremes"},
    {"list", NULL, "print the names of the recorded signals"},
    {0},
};

const struct command command_history = {
    .name = "history",
    .usage = "NAME... [--from TIME] [--to TIME] [--plot FILE.svg]",
    .summary = "print the historian's signals as CSV, or plot their trend",
    .help = "Prints what regel-history has recorded, by default of the last hour. It needs no\n"
            "running daemon. The columns are those of trace, and then the local time. A value\n"
            "that is bad or missing is an empty cell. A name may be a pattern. With --plot\n"
            "the rows are thinned to what the picture can show, and no spike is lost.\n\n"
            "  regelctl history oven.temp oven.ctl.sp --from -8h --min-max\n"
            "  regelctl history 'oven.*' --from 'yesterday 22:00' --to 06:00 --plot night.svg\n",
    .most = ANY_NUMBER,
    .flags = flags,
    .run = run,
};
