/* SPDX-License-Identifier: MIT */
/* regelctl trace: records signals of the running daemon. */
#include "base/nanoseconds.h"
#include "ctl/common/remote.h"
#include "ctl/plot/samples.h"

#include <signal.h>
#include <string.h>

struct trace {
    struct invocation *invocation;
    struct client client;
    ARRAY(const char *) names;
    struct sample_writer writer;
    struct plot plot;
    double *values;
    int64_t origin; /* the daemon's time of the first row */
    json_int_t lost;
    bool in_gap;
};

static volatile sig_atomic_t interrupted;

static void on_interrupt(UNUSED int number)
{
    interrupted = true;
}

/* A second signal ends the program, as is needed when its output is stuck. */
static void catch_interrupts(void)
{
    struct sigaction action = {.sa_handler = on_interrupt, .sa_flags = SA_RESTART | SA_RESETHAND};

    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    /* Unless nohup has said otherwise. */
    if (signal(SIGHUP, SIG_IGN) != SIG_IGN)
        sigaction(SIGHUP, &action, NULL);
}

static const char *const *read_states(struct pool *pool, const json_t *list)
{
    size_t count = json_array_size(list);
    const char **names = count ? POOL_NEW(pool, const char *, count + 1) : NULL;

    for (size_t i = 0; i < count; i++)
        names[i] = pool_strdup(pool, json_string_value(json_array_get(list, i)));
    return names;
}

static void begin(struct trace *trace, const json_t *signals)
{
    struct invocation *invocation = trace->invocation;
    char title[64];

    /* Patterns have been expanded. */
    trace->names = (__typeof__(trace->names)){0};
    for (size_t i = 0; i < json_array_size(signals); i++)
        ARRAY_PUSH(&invocation->pool, trace->names,
                   pool_strdup(&invocation->pool, member_text(json_array_get(signals, i), "name")));
    trace->values = POOL_NEW(&invocation->pool, double, trace->names.count);
    trace->writer =
        (struct sample_writer){invocation->json, trace->names.items, trace->names.count};
    trace->writer.states = POOL_NEW(&invocation->pool, const char *const *, trace->names.count);
    for (size_t i = 0; i < trace->names.count; i++)
        trace->writer.states[i] =
            read_states(&invocation->pool, json_object_get(json_array_get(signals, i), "states"));
    samples_begin(&trace->writer);
    if (!command_flag(invocation, "plot"))
        return;
    strftime(title, sizeof title, "Traced from %F %T %Z", localtime(&(time_t){time(NULL)}));
    trace->plot = (struct plot){&invocation->pool, pool_strdup(&invocation->pool, title)};
    trace->writer.plot = &trace->plot;
    for (size_t i = 0; i < trace->names.count; i++) {
        const json_t *signal = json_array_get(signals, i);

        plot_add_series(&trace->plot, trace->names.items[i],
                        (struct signal_display){json_string_value(json_object_get(signal, "unit")),
                                                member_text(signal, "group"),
                                                member_is_true(signal, "binary"),
                                                member_is_true(signal, "setpoint")});
    }
}

static void print_row(struct trace *trace, const json_t *time, const json_t *row)
{
    if (trace->writer.rows == 0)
        trace->origin = json_integer_value(time);
    json_read_numbers(row, trace->values, trace->names.count);
    samples_add(&trace->writer, json_integer_value(time) - trace->origin, trace->values);
    trace->in_gap = !row;
}

static void print_reply(struct trace *trace, const json_t *reply)
{
    const json_t *times = json_object_get(reply, "times_ns"),
                 *gap = json_object_get(reply, "lost_from_ns");

    trace->lost += json_integer_value(json_object_get(reply, "lost"));
    if (json_is_integer(gap) && !trace->in_gap) {
        print_row(trace, gap, NULL);
        fprintf(stderr, "regelctl: warning: rows are lost from %.10g s on\n",
                ns_to_seconds(json_integer_value(gap) - trace->origin));
    }
    for (size_t i = 0; i < json_array_size(times); i++)
        print_row(trace, json_array_get(times, i),
                  json_array_get(json_object_get(reply, "rows"), i));
    fflush(stdout);
}

/* What has come is printed and plotted, however the trace ends. */
static enum exit_status follow(struct trace *trace)
{
    struct invocation *invocation = trace->invocation;
    enum exit_status status = EXIT_DONE;

    catch_interrupts();
    if (command_flag(invocation, "plot"))
        signal(SIGPIPE, SIG_IGN);
    trace->client.give_up = &interrupted;
    for (bool more = true; more && status == EXIT_DONE && !interrupted && !ferror(stdout);) {
        json_t *reply = NULL;

        status = remote_status(invocation, client_receive(&trace->client, &reply, &more));
        if (status == EXIT_DONE && !trace->values)
            begin(trace, json_object_get(reply, "signals"));
        if (status == EXIT_DONE)
            print_reply(trace, reply);
        json_decref(reply);
    }
    if (interrupted && status == EXIT_NO_DAEMON) {
        errors_free(&invocation->errors);
        status = EXIT_DONE;
    }
    if (trace->values)
        samples_end(&trace->writer, "lost", json_integer(trace->lost));
    if (trace->lost)
        errors_warn(&invocation->errors, NOWHERE,
                    "%" JSON_INTEGER_FORMAT " rows were lost, since they were not read in time",
                    trace->lost);
    if (trace->writer.plot &&
        !plot_write(&trace->plot, command_flag(invocation, "plot"), &invocation->errors))
        return EXIT_REFUSED;
    return status;
}

static enum exit_status run(struct invocation *invocation)
{
    struct trace trace = {invocation};
    const char *length = command_flag(invocation, "for"),
               *every = command_flag(invocation, "every"), *plot = command_flag(invocation, "plot");
    int64_t length_ns = 0, every_ns = 0;

    if ((length && !command_read_time(invocation, length, &length_ns)) ||
        (every && !command_read_time(invocation, every, &every_ns)))
        return EXIT_USAGE;
    if (plot && !plot_check_path(plot, &invocation->errors))
        return EXIT_REFUSED;
    ARRAY_FOR_EACH (argument, invocation->arguments) {
        char *rest = pool_strdup(&invocation->pool, *argument);

        for (const char *name; (name = strsep(&rest, ", "));)
            if (*name)
                ARRAY_PUSH(&invocation->pool, trace.names, name);
    }
    if (trace.names.count == 0)
        return command_usage_error(invocation, "name the signals to trace");
    invocation->arguments.items = trace.names.items;
    invocation->arguments.count = invocation->arguments.capacity = trace.names.count;

    enum client_result result = client_open(&trace.client, remote_options(invocation));

    if (result == CLIENT_DONE)
        result = client_send(&trace.client, "Trace",
                             json_pack("{s:o, s:I, s:o?}", "names",
                                       command_arguments_to_json(invocation), "every_ns",
                                       (json_int_t)every_ns, "for_ns",
                                       length ? json_integer(length_ns) : NULL),
                             true);

    enum exit_status status =
        result == CLIENT_DONE ? follow(&trace) : remote_status(invocation, result);

    client_close(&trace.client);
    return status;
}

static const struct flag flags[] = {
    {"for", "TIME", "how long; until Ctrl-C by default"},
    {"every", "TIME", "a row this often, as is needed to see pulses"},
    {"plot", "FILE.svg", "also draw the signals, when the trace ends"},
    {0},
};

const struct command command_trace = {
    .name = "trace",
    .usage = "NAME... [--for TIME] [--plot FILE.svg]",
    .summary = "print every sample of running signals, as CSV",
    .help = "Prints a row after each tick of the fastest of the signals' loops, as simulate\n"
            "does. Time counts from the first row, and a bad value is an empty cell. The\n"
            "daemon never waits for a slow reader: a row of empty cells and a warning show\n"
            "where rows were lost. A trace goes on through a reload.\n\n"
            "  regelctl trace oven.ctl.sp oven.temp oven.heater --for 10min --plot oven.svg\n",
    .fewest = 1,
    .most = ANY_NUMBER,
    .flags = flags,
    .run = run,
};
