/* SPDX-License-Identifier: MIT */
/* Begins or aborts an experiment in the daemon, and follows it. */
#include "ctl/tune/experiment.h"
#include "ctl/common/remote.h"
#include "ctl/tune/report.h"
#include "os/clock.h"

#include <math.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#define POLL_INTERVAL (100 * NS_PER_MS)

static volatile sig_atomic_t interrupted;

static void on_interrupt(UNUSED int number)
{
    interrupted = true;
}

static const char *kept_text(struct tune *tune, const json_t *reply, const char *name)
{
    return pool_strdup(&tune->invocation->pool, json_string_value(json_object_get(reply, name)));
}

static enum exit_status call(struct tune *tune, const char *method, json_t *parameters, bool first)
{
    json_t *reply = NULL;
    enum exit_status status = remote_call(tune->invocation, method, parameters, &reply);

    if (status != EXIT_DONE)
        return status;
    if (first) {
        tune->block = kept_text(tune, reply, "name");
        tune->pv_unit = kept_text(tune, reply, "pv_unit");
        tune->out_unit = kept_text(tune, reply, "out_unit");
    }
    tune->request.controller = (struct controller_traits){
        member_number(reply, "period_s"),     member_number(reply, "c"),
        member_is_true(reply, "series"),      member_is_true(reply, "unweighted"),
        member_is_true(reply, "tied_filter"), member_number(reply, "out_range")};

    json_t *experiment = json_object_get(reply, "experiment");

    json_decref(tune->experiment);
    tune->experiment = json_is_object(experiment) ? json_incref(experiment) : NULL;
    json_decref(reply);
    return EXIT_DONE;
}

static json_t *by_name(const struct tune *tune)
{
    return json_pack("{s:s}", "name", tune->block);
}

enum exit_status tune_ask(struct tune *tune)
{
    enum exit_status status = call(tune, "Tuning", by_name(tune), true);

    json_decref(tune->experiment);
    tune->experiment = NULL;
    return status;
}

static const json_t *outcome_of(const struct tune *tune)
{
    return json_object_get(tune->experiment, "outcome");
}

/* A terminal's line is rewritten; anything else gets a line for each phase. */
static void show_progress(const struct tune *tune, char shown[16])
{
    static const struct {
        const char *phase, *doing;
    } phases[] = {
        {"rest", "1/4 waiting for the loop to rest"},
        {"hold", "2/4 measuring noise and drift"},
        {"step", "3/4 watching the step"},
        {"design", "4/4 fitting and designing"},
    };
    const json_t *e = tune->experiment;
    const char *phase = member_text(e, "stage");
    double expected = member_number(e, "expected_s"), in_phase = member_number(e, "in_stage_s");
    bool is_terminal = isatty(STDERR_FILENO);
    struct pool pool = {0};

    for (size_t i = 0; i < COUNT_OF(phases); i++) {
        if (strcmp(phase, phases[i].phase) != 0 || (!is_terminal && strcmp(phase, shown) == 0))
            continue;
        fprintf(stderr, "%s%s: %s", is_terminal ? "\r\033[K" : "", phases[i].doing,
                tune_time_text(&pool, member_number(e, "elapsed_s")));
        if (json_is_number(json_object_get(e, "pv")))
            fprintf(stderr, ", pv %.5g", member_number(e, "pv"));
        if (expected > 0)
            fprintf(stderr, ", about %.0f %% done", fmin(100 * in_phase / expected, 99));
        fputs(is_terminal ? "" : "\n", stderr);
        snprintf(shown, 16, "%s", phase);
    }
    pool_free(&pool);
}

static enum exit_status await_outcome(struct tune *tune, bool with_progress)
{
    enum exit_status status = EXIT_DONE;
    char shown[16] = "";

    while (status == EXIT_DONE && tune->experiment && !outcome_of(tune)) {
        if (with_progress)
            show_progress(tune, shown);
        clock_sleep_until(clock_now() + POLL_INTERVAL);
        status = call(tune, "Tuning", by_name(tune), false);
        if (status == EXIT_DONE && interrupted == true && !outcome_of(tune)) {
            interrupted++;
            status = call(tune, "AbortTuning", by_name(tune), false);
            /* Only now may a second Ctrl-C end this program. */
            signal(SIGINT, SIG_DFL);
        }
    }
    if (*shown && isatty(STDERR_FILENO))
        fputs("\r\033[K", stderr);
    return status;
}

enum exit_status tune_abort(struct tune *tune)
{
    enum exit_status status = call(tune, "AbortTuning", by_name(tune), true);

    if (status == EXIT_DONE)
        status = await_outcome(tune, false);
    if (status == EXIT_DONE && tune->invocation->json)
        printf("{}\n");
    return status;
}

/* Returns false after an error. */
static bool read_plan(struct invocation *invocation, json_t *plan)
{
    static const char *const numbers[] = {"step", "low", "high"}, *const times[] = {"rest",
                                                                                    "timeout"};

    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        double value = NAN;

        if (!command_read_number(invocation, numbers[i], &value))
            return false;
        json_object_set_new(plan, numbers[i], json_real(value));
    }
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        const char *text = command_flag(invocation, times[i]);
        int64_t ns;

        if (text && !command_read_time(invocation, text, &ns))
            return false;
        if (text)
            json_object_set_new(plan, pool_printf(&invocation->pool, "%s_s", times[i]),
                                json_real(ns_to_seconds(ns)));
    }
    if (command_flag(invocation, "step") && member_number(plan, "step") == 0)
        command_usage_error(invocation, "--step cannot be 0");
    if (command_flag(invocation, "low") && command_flag(invocation, "high") &&
        member_number(plan, "low") >= member_number(plan, "high"))
        command_usage_error(invocation, "--low must be below --high");
    return invocation->errors.count == 0;
}

static const double *numbers_of(struct pool *pool, const json_t *list, size_t count)
{
    double *numbers = POOL_NEW(pool, double, count);

    json_read_numbers(list, numbers, count);
    return numbers;
}

static enum exit_status take_outcome(struct tune *tune, bool is_old)
{
    struct invocation *invocation = tune->invocation;
    const json_t *outcome = outcome_of(tune), *times = json_object_get(outcome, "time");
    size_t count = json_array_size(times);

    if (!outcome) {
        errors_add(&invocation->errors, NOWHERE, "%s has not been tuned since the daemon started",
                   tune->block);
        return EXIT_REFUSED;
    }
    tune->request.pv_noise = member_number(outcome, "noise");
    tune->record = (struct record){
        numbers_of(&invocation->pool, times, count),
        numbers_of(&invocation->pool, json_object_get(outcome, "out"), count),
        numbers_of(&invocation->pool, json_object_get(outcome, "pv"), count), count};
    if (!*member_text(outcome, "failure") && !interrupted)
        return EXIT_DONE;
    if (is_old) {
        errors_add(&invocation->errors, NOWHERE, "the last experiment on %s failed %s ago: %s",
                   tune->block, tune_time_text(&invocation->pool, member_number(outcome, "age_s")),
                   member_text(outcome, "failure"));
        errors_hint(&invocation->errors, "regelctl tune %s makes a new one", tune->block);
        return EXIT_REFUSED;
    }
    errors_add(&invocation->errors, NOWHERE, "tuning %s has failed: %s", tune->block,
               interrupted ? "it was stopped" : member_text(outcome, "failure"));
    errors_hint(&invocation->errors,
                "the experiment has let go of the controller, and set nothing");
    return EXIT_REFUSED;
}

enum exit_status tune_experiment(struct tune *tune)
{
    struct invocation *invocation = tune->invocation;
    json_t *plan = json_object();
    enum exit_status status =
        read_plan(invocation, plan) ? call(tune, "Tuning", by_name(tune), true) : EXIT_USAGE;
    bool takes_latest =
        command_flag(invocation, "last") ||
        (command_flag(invocation, "apply") && tune->experiment && json_object_size(plan) == 0);

    bool is_old = takes_latest && outcome_of(tune);

    /* A hang-up only ends this program, and the experiment goes on. */
    sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt, .sa_flags = SA_RESTART},
              NULL);
    json_object_set_new(plan, "name", json_string(tune->block));
    if (status == EXIT_DONE && !takes_latest)
        status = call(tune, "Tune", json_incref(plan), false);
    json_decref(plan);
    if (status == EXIT_DONE)
        status = await_outcome(tune, true);
    signal(SIGINT, SIG_DFL);
    return status == EXIT_DONE ? take_outcome(tune, is_old) : status;
}
