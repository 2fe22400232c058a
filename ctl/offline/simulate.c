/* SPDX-License-Identifier: MIT */
/* regelctl simulate: runs a configuration in virtual time. */
#include "base/denormals.h"
#include "base/duration.h"
#include "base/time_zone.h"
#include "ctl/common/alarm_watch.h"
#include "ctl/common/load.h"
#include "ctl/offline/scenario.h"
#include "ctl/offline/step_response.h"
#include "ctl/plot/samples.h"
#include "engine/edit/simulation.h"
#include "engine/model/named_states.h"
#include "engine/model/patterns.h"
#include "engine/model/signals.h"
#include "engine/tuning/simulated.h"

#include <string.h>

struct run {
    struct invocation *invocation;
    struct program *program;
    struct scenario scenario;
    struct simulated_tuners tuners;
    struct alarm_watch alarms;
    ARRAY(const char *) names;
    ARRAY(struct signal) signals;
    int64_t end, every; /* ns; `every` is 0 for the fastest recorded loop's ticks */
    struct plot plot;
    struct step_response step;
};

static void record(struct run *run, const char *name)
{
    struct signal_matches matches = {run->program, &run->invocation->pool,
                                     &run->invocation->errors};

    signals_match(&matches, name);
    ARRAY_FOR_EACH (match, matches.list) {
        ARRAY_PUSH(matches.pool, run->names, match->name);
        ARRAY_PUSH(matches.pool, run->signals, match->signal);
    }
}

static void choose_signals(struct run *run)
{
    ARRAY_FOR_EACH (flag, run->invocation->flags) {
        char *rest = strcmp(flag->name, "record") == 0
                         ? pool_strdup(&run->invocation->pool, flag->value)
                         : NULL;

        for (const char *name; (name = strsep(&rest, ", "));)
            if (*name)
                record(run, name);
    }
    if (command_flag(run->invocation, "record"))
        return;
    ARRAY_FOR_EACH (entry, run->program->blocks) {
        const struct block *block = *entry;
        const struct pin *out = pin_find(block->type->pins, "out", strlen("out"));

        if (out && !out->is_list && block_is_loop(block->parent))
            record(run, block->name);
    }
}

/* Asked anew at each tick, since --set may change a period. */
static bool row_is_due(const struct run *run, int64_t now)
{
    if (run->every)
        return now % run->every == 0;

    const struct loop *fastest =
        signals_clock_source(run->signals.items, run->signals.count, 0).block->loop;

    return loop_clock(fastest)->last == now;
}

static void report_alarms(struct run *run, int64_t now)
{
    ARRAY_FOR_EACH (alarm, run->alarms.list) {
        if (!alarm_watch_update(alarm))
            continue;
        fprintf(stderr, "at %s: alarm %s ", DURATION_TEXT(now), alarm->name);
        if (alarm->active)
            fprintf(stderr, "raised (%s): %s\n", alarm->priority, alarm->message);
        else
            fprintf(stderr, "cleared\n");
    }
}

static enum exit_status play(struct run *run)
{
    struct invocation *invocation = run->invocation;
    struct sample_writer writer = {invocation->json, run->names.items, run->names.count,
                                   run->plot.series.count ? &run->plot : NULL};
    double *values = POOL_NEW(&invocation->pool, double, run->signals.count);

    writer.states = POOL_NEW(&invocation->pool, const char *const *, run->signals.count);
    for (size_t i = 0; i < run->signals.count; i++)
        writer.states[i] = signal_state_names(run->signals.items[i]);
    flush_denormals();
    simulated_tuners_find(&run->tuners, &invocation->pool, run->program);
    run->alarms = alarm_watch_make(&invocation->pool, run->program, NULL);
    samples_begin(&writer);
    for (int64_t now; (now = simulation_next(run->program)) <= run->end && !ferror(stdout);) {
        if (!scenario_play(&run->scenario, run->program, now, &invocation->errors))
            break;
        simulation_tick(run->program);
        simulated_tuners_serve(&run->tuners, now, &invocation->errors);
        report_alarms(run, now);
        step_response_sample(&run->step, now);
        if (!row_is_due(run, now))
            continue;
        for (size_t i = 0; i < run->signals.count; i++)
            values[i] = sample_or_nan(signal_read(run->signals.items[i]));
        samples_add(&writer, now, values);
    }
    samples_end(&writer, "response", step_response_report(&run->step, invocation));
    if (writer.plot)
        plot_write(writer.plot, command_flag(invocation, "plot"), &invocation->errors);
    return invocation->errors.count ? EXIT_REFUSED : EXIT_DONE;
}

static bool every_fits_a_task(const struct run *run)
{
    for (size_t i = 0; i < run->program->task_count; i++)
        if (run->every % run->program->tasks[i].cycle == 0)
            return true;
    return false;
}

static enum exit_status prepare_plot(struct run *run, const char *path)
{
    struct invocation *invocation = run->invocation;

    if (run->signals.count > PLOT_MAX_SERIES)
        return command_usage_error(invocation,
                                   "a plot shows at most %d signals; choose them with --record",
                                   PLOT_MAX_SERIES);
    if (!plot_check_path(path, &invocation->errors))
        return EXIT_REFUSED;
    run->plot =
        (struct plot){&invocation->pool, pool_printf(&invocation->pool, "%s, simulated",
                                                     basename(invocation->arguments.items[0]))};
    for (size_t i = 0; i < run->signals.count; i++)
        plot_add_series(&run->plot, run->names.items[i],
                        signal_display(&invocation->pool, run->program, run->signals.items[i]));
    return EXIT_DONE;
}

/* Unless it is told otherwise, the step is the last thing that happens to the run. */
static int64_t last_event_time(const struct run *run)
{
    int64_t time = 0;

    ARRAY_FOR_EACH (event, run->scenario.events)
        if (event->time < run->end)
            time = event->time;
    return time;
}

static enum exit_status prepare_and_play(struct run *run)
{
    struct invocation *invocation = run->invocation;
    const char *start = command_flag(invocation, "start"),
               *step = command_flag(invocation, "response"),
               *plot = command_flag(invocation, "plot");

    if (start && !simulation_start_at(run->program, start, NOWHERE, &invocation->errors))
        return EXIT_USAGE;
    time_zone_check(&invocation->errors);
    choose_signals(run);

    enum exit_status status = scenario_read(&run->scenario, invocation, run->program);

    if (status != EXIT_DONE)
        return status;
    if (!start && run->scenario.input.start &&
        !simulation_start_at(run->program, run->scenario.input.start, NOWHERE,
                             &invocation->errors)) {
        errors_hint(&invocation->errors, "that is where the input begins; give --start");
        return EXIT_REFUSED;
    }
    if (run->signals.count == 0)
        return command_usage_error(invocation, "there is nothing to record");
    if (!every_fits_a_task(run))
        return command_usage_error(invocation,
                                   "--every must be a multiple of a task's cycle, such as %s",
                                   DURATION_TEXT(run->program->tasks[0].cycle));
    if (!command_flag(invocation, "for"))
        run->end = run->scenario.input.end;
    ARRAY_FOR_EACH (event, run->scenario.events)
        if (event->time > run->end)
            errors_warn(&invocation->errors, NOWHERE, "the change to %s comes after the end",
                        event->name);
    if (step &&
        !step_response_begin(&run->step, invocation, run->program, step, last_event_time(run)))
        return EXIT_REFUSED;
    if (plot)
        status = prepare_plot(run, plot);
    return status == EXIT_DONE ? play(run) : status;
}

static enum exit_status simulate(struct invocation *invocation)
{
    struct run run = {invocation};
    const char *length = command_flag(invocation, "for"),
               *every = command_flag(invocation, "every");

    if (!length && !command_flag(invocation, "input"))
        return command_usage_error(invocation, "say how long to simulate, as in --for 10min");
    if ((length && !command_read_time(invocation, length, &run.end)) ||
        (every && !command_read_time(invocation, every, &run.every)))
        return EXIT_USAGE;
    run.program = load_offline(invocation->arguments.items[0], &invocation->errors);
    if (!run.program)
        return EXIT_REFUSED;

    enum exit_status status = prepare_and_play(&run);

    simulated_tuners_free(&run.tuners);
    program_free(run.program);
    return status;
}

static const struct flag flags[] = {
    {"for", "TIME", "how long; with --input, until its last row by default"},
    {"record", "NAME,...", "signals or patterns; by default each block's out"},
    {"every", "TIME", "a row this often, as is needed to see pulses"},
    {"start", "DATE", "the local time at time 0; " SIMULATION_DEFAULT_START " by default"},
    {"set", "TIME:NAME=VALUE", "change a constant before the tick at that time"},
    {"force", "TIME:NAME=VALUE", "override any signal; the value may be 'bad'"},
    {"unforce", "TIME:NAME", "end a force"},
    {"input", "FILE.csv", "a time column, and one per pin or input block"},
    {"columns", "TIME,NAME=COLUMN,...", "take only these, by heading or number from 1"},
    RECORDING_FLAGS,
    {"plot", "FILE.svg", "also draw the recorded signals"},
    {"response", "[TIME:]NAME", "measure its step response to the last --set, or from TIME"},
    {0},
};

const struct command command_simulate = {
    .name = "simulate",
    .usage = "PATH --for TIME [--record NAME,...] [OPTION]...",
    .summary = "run a configuration in virtual time, and print CSV",
    .help = "Runs the loops and their models as fast as it can, with no device and no daemon.\n"
            "Prints a row after each tick of the fastest recorded loop, with the time in\n"
            "seconds. A bad value is an empty cell, also in --input. Local time is that of the\n"
            "system's time zone, or of the one in TZ. Alarms go to standard error.\n\n"
            "--response reports rise time, the time to reach the setpoint, settling time,\n"
            "overshoot and integrated error, on standard error or in the JSON.\n\n"
            "  regelctl simulate oven.conf --for 30min --record oven.temp,oven.heater \\\n"
            "      --set 10min:oven.ctl.sp=200 --force 20min:oven.temp=bad\n"
            "  regelctl simulate oven.conf --for 1h --set 30min:oven.ctl.sp=200 \\\n"
            "      --response oven.temp --plot oven.svg >oven.csv\n",
    .fewest = 1,
    .most = 1,
    .flags = flags,
    .run = simulate,
};
