/* SPDX-License-Identifier: MIT */
/* regelctl tune: gets a step test, designs gains from it, and applies them if told to. */
#include "base/duration.h"
#include "base/nanoseconds.h"
#include "base/text.h"
#include "ctl/common/print.h"
#include "ctl/common/remote.h"
#include "ctl/plot/plot.h"
#include "ctl/recording/history_flags.h"
#include "ctl/tune/data.h"
#include "ctl/tune/experiment.h"
#include "ctl/tune/history.h"
#include "ctl/tune/report.h"

#include <string.h>

#define LOWEST_PEAK 1.1
#define HIGHEST_PEAK 3.0

/* Above this a loop rings, and a small change of the process makes it unstable. */
#define FRAGILE_PEAK 2.2

/* Returns the word's index, or -1 after an error. */
static int read_choice(struct invocation *invocation, const char *flag, const char *const *words,
                       int preset)
{
    const char *word = command_flag(invocation, flag);
    struct text all = {&invocation->pool};

    if (!word)
        return preset;
    word = name_equal(word, "zn")                     ? "ziegler-nichols"
           : name_equal(word, "chien-hrones-reswick") ? "chr"
                                                      : word;
    if (word_index(words, word) >= 0)
        return word_index(words, word);
    for (size_t i = 0; words[i]; i++)
        text_printf(&all, "%s%s", i ? ", " : "", words[i]);
    command_usage_error(invocation, "--%s takes one of %s", flag, text_string(&all));
    return -1;
}

/* Leaves `seconds` alone if the flag is not given. Returns false after an error. */
static bool read_seconds(struct invocation *invocation, const char *flag, double *seconds)
{
    const char *text = command_flag(invocation, flag);
    int64_t ns = 0;

    if (text && !command_read_time(invocation, text, &ns))
        return false;
    *seconds = text ? ns_to_seconds(ns) : *seconds;
    return true;
}

static bool read_request(struct tune *tune)
{
    static const struct {
        const char *flag;
        enum tuning_rule rule;
    } own_flags[] = {{"peak", RULE_OPTIMAL}, {"max-noise", RULE_OPTIMAL}, {"lambda", RULE_LAMBDA}};
    struct invocation *invocation = tune->invocation;
    struct design_request *request = &tune->request;
    bool has_lambda = command_flag(invocation, "lambda");
    int rule =
        read_choice(invocation, "rule", tuning_rules, has_lambda ? RULE_LAMBDA : RULE_OPTIMAL);
    int terms =
        read_choice(invocation, "terms", tuning_terms, rule == RULE_LAMBDA ? TERMS_PI : TERMS_PID);

    *request = (struct design_request){rule, terms, DEFAULT_PEAK};
    if (rule < 0 || terms < 0 || !command_read_number(invocation, "peak", &request->peak) ||
        !command_read_number(invocation, "max-noise", &request->most_noise) ||
        !read_seconds(invocation, "lambda", &request->lambda) ||
        !read_seconds(invocation, "period", &request->controller.period))
        return false;
    for (size_t i = 0; i < COUNT_OF(own_flags); i++)
        if (command_flag(invocation, own_flags[i].flag) && request->rule != own_flags[i].rule)
            command_usage_error(invocation, "--%s is for the %s rule alone", own_flags[i].flag,
                                tuning_rules[own_flags[i].rule]);
    if (request->peak < LOWEST_PEAK || request->peak > HIGHEST_PEAK)
        command_usage_error(invocation, "--peak must be from %g to %g", LOWEST_PEAK, HIGHEST_PEAK);
    if (has_lambda && request->lambda <= 0)
        command_usage_error(invocation, "--lambda must be above 0");
    if (command_flag(invocation, "max-noise") && request->most_noise <= 0)
        command_usage_error(invocation, "--max-noise must be above 0");
    return invocation->errors.count == 0;
}

static bool flags_agree(struct invocation *invocation)
{
    /* Each row's first flag rules out the others. */
    static const char *const clashes[][12] = {
        {"abort", "undo", "apply", "last", "data", "plot", "step", "rest", "timeout", "low",
         "high"},
        {"undo", "apply", "last", "data", "plot", "step", "rest", "timeout", "low", "high"},
        {"last", "data", "step", "rest", "timeout", "low", "high"},
        {"data", "step", "rest", "timeout", "low", "high", "dir"},
        {"from", "step", "rest", "timeout", "low", "high", "abort", "undo", "last"},
    };
    static const char *const need_block[] = {"abort", "undo", "apply", NULL};
    bool has_block = invocation->arguments.count > 0;
    size_t before = invocation->errors.count;

    for (size_t i = 0; i < COUNT_OF(clashes); i++)
        for (size_t j = 1; clashes[i][j]; j++)
            if (command_flag(invocation, clashes[i][0]) && command_flag(invocation, clashes[i][j]))
                command_usage_error(invocation, "--%s does not go with --%s", clashes[i][0],
                                    clashes[i][j]);
    for (size_t i = 0; need_block[i]; i++)
        if (!has_block && command_flag(invocation, need_block[i]))
            command_usage_error(invocation, "--%s needs the name of the controller", need_block[i]);
    if (command_flag(invocation, "dir") && !command_flag(invocation, "from"))
        command_usage_error(invocation, "--dir needs --from");
    if (has_block && command_flag(invocation, "period"))
        command_usage_error(invocation, "--period is for a record alone; a block has its own");
    if (!has_block && !command_flag(invocation, "data") && invocation->errors.count == before)
        command_usage_error(invocation, "name a controller, or give a recorded test with --data");
    return invocation->errors.count == before;
}

static void warn_of_doubts(const struct tune *tune, struct place place)
{
    struct errors *errors = &tune->invocation->errors;
    const struct identification *found = &tune->found;
    const struct design *design = &tune->design;

    if (found->rest_unseen && !tune->experiment)
        errors_warn(
            errors, place,
            "so few rows come before the step that the gains hold only if the process was at rest");
    if (found->has_lone_step_in_drift && !tune->experiment) {
        errors_warn(errors, place,
                    "pv also moves by itself, which with a single step can hide the dead time");
        errors_hint(errors, "watch the loop when it is closed, or step out up and down");
    }
    if (found->has_hidden_move)
        errors_warn(errors, place,
                    "out moves where rows are missing; the model is that of %.10g s to %.10g s",
                    found->first_time, found->last_time);
    if (found->quality == MODEL_POOR) {
        errors_warn(errors, place, "the model is poor: %spv is off it by %.0f %% of the response",
                    found->is_second_choice ? "something else seems to move pv too, and " : "",
                    100 * found->error / found->response);
        errors_hint(errors,
                    "watch the loop when it is closed, or repeat the test with a larger step");
    }
    if (tune->request.rule == RULE_OPTIMAL)
        return;
    if (design->worst_peak > FRAGILE_PEAK)
        errors_warn(errors, NOWHERE, "with this rule the loop %s; the default rule is robust",
                    isinf(design->worst_peak) ? "may not be stable" : "has little margin");
    if (design->noise > design->most_noise)
        errors_warn(errors, NOWHERE,
                    "with this rule out has a noise of %.2g; the default rule keeps it within %.2g",
                    design->noise, design->most_noise);
}

static enum exit_status propose(struct tune *tune)
{
    struct invocation *invocation = tune->invocation;
    struct place place = {command_flag(invocation, "data")};
    const char *fault = identify(&tune->found, &invocation->pool, &tune->record);

    if (tune->request.controller.period == 0)
        tune->request.controller.period = tune->found.interval;
    if (!fault)
        fault = design_gains(&tune->design, &invocation->pool, &tune->found, &tune->request);
    if (fault) {
        errors_add(&invocation->errors, place, "no gains: %s", fault);
        tune_data_hint(tune);
        return EXIT_REFUSED;
    }
    tune_history_judge(tune);
    warn_of_doubts(tune, place);
    return EXIT_DONE;
}

static void print_changes(struct invocation *invocation, const json_t *reply)
{
    const json_t *changes = json_object_get(reply, "changes");

    for (size_t i = 0; i < json_array_size(changes) && !invocation->json; i++) {
        const json_t *change = json_array_get(changes, i);

        print_line(&invocation->pool, "set %s from %s to %s", member_text(change, "name"),
                   member_text(change, "old"), member_text(change, "value"));
    }
    if (json_array_size(changes) == 0 && !invocation->json)
        printf("The controller has these gains already.\n");
    remote_warn_if_not_saved(invocation, reply);
}

static enum exit_status apply(const struct tune *tune, json_t **reply)
{
    const struct gains *gains = &tune->design.gains;

    if (isinf(tune->design.worst_peak)) {
        errors_add(&tune->invocation->errors, NOWHERE,
                   "gains that may not be stable are not applied");
        return EXIT_REFUSED;
    }
    return remote_call(tune->invocation, "SetGains",
                       json_pack("{s:s, s:f, s:f, s:f, s:f, s:f}", "name", tune->block, "kp",
                                 gains->kp, "ti", gains->ti, "td", gains->td, "tf", gains->tf, "b",
                                 gains->b),
                       reply);
}

/* So that a shell takes it as one word. */
static void add_word(struct text *command, const char *word)
{
    const char *end = word;

    while (is_name_character(*end) || (*end && strchr("+,-./:=", *end)))
        end++;
    if (!*end) {
        text_printf(command, " %s", word);
        return;
    }
    text_printf(command, " '");
    for (; *word; word++)
        text_printf(command, *word == '\'' ? "'\\%c'" : "%c", *word);
    text_printf(command, "'");
}

static const char *apply_command(const struct tune *tune)
{
    static const char *const kept[] = {"data",        "columns",    "from",      "to",
                                       "time-format", "out-before", "rule",      "terms",
                                       "peak",        "lambda",     "max-noise", "dir"};
    struct text command = {&tune->invocation->pool};

    text_printf(&command, "regelctl tune %s %s--apply", tune->block,
                tune->experiment ? "--last " : "");
    for (size_t i = 0; i < COUNT_OF(kept); i++) {
        if (command_flag(tune->invocation, kept[i])) {
            text_printf(&command, " --%s", kept[i]);
            add_word(&command, command_flag(tune->invocation, kept[i]));
        }
    }
    return text_string(&command);
}

static enum exit_status conclude(const struct tune *tune)
{
    struct invocation *invocation = tune->invocation;
    bool wanted = command_flag(invocation, "apply");
    json_t *reply = NULL;

    if (!invocation->json)
        tune_print(tune);

    enum exit_status status = wanted ? apply(tune, &reply) : EXIT_DONE;

    if (reply)
        print_changes(invocation, reply);
    if (invocation->json && status == EXIT_DONE) {
        json_t *report = tune_to_json(tune);

        json_object_set_new(report, "applied", json_boolean(wanted));
        json_object_set(report, "changes", json_object_get(reply, "changes"));
        print_json(report);
    } else if (tune->block && !wanted) {
        print_line(&invocation->pool, "Nothing has changed. To set these gains: %s",
                   apply_command(tune));
    }
    json_decref(reply);
    return status;
}

static enum exit_status identify_and_design(struct tune *tune)
{
    struct invocation *invocation = tune->invocation;
    const char *data = command_flag(invocation, "data"), *plot = command_flag(invocation, "plot");
    enum exit_status status =
        plot && !plot_check_path(plot, &invocation->errors) ? EXIT_REFUSED : EXIT_DONE;

    if (status == EXIT_DONE && tune_history_is_wanted(invocation))
        status = tune_history_read(tune);
    else if (status == EXIT_DONE && tune->block)
        status = data ? tune_ask(tune) : tune_experiment(tune);
    if (status == EXIT_DONE && data)
        status = tune_data_read(tune);
    if (status == EXIT_DONE)
        status = propose(tune);

    /* A record that is refused is the one that most needs looking at. */
    if (plot && tune->record.out && tune->record.pv && tune->record.count && !tune_plot(tune, plot))
        status = EXIT_REFUSED;
    return status == EXIT_DONE ? conclude(tune) : status;
}

static enum exit_status run(struct invocation *invocation)
{
    struct tune tune = {invocation,
                        invocation->arguments.count ? invocation->arguments.items[0] : NULL};

    if (!flags_agree(invocation) || !read_request(&tune) || !tune_data_read_flags(&tune))
        return EXIT_USAGE;
    if (command_flag(invocation, "undo"))
        return remote_report(invocation, "UndoGains", json_pack("{s:s}", "name", tune.block),
                             print_changes);

    enum exit_status status =
        command_flag(invocation, "abort") ? tune_abort(&tune) : identify_and_design(&tune);

    json_decref(tune.experiment);
    return status;
}

static const struct flag flags[] = {
    {"step", "SIZE", "the output's step; a tenth of its range by default"},
    {"low", "VALUE", "abort if the process value falls below this"},
    {"high", "VALUE", "abort if it rises above this"},
    {"rest", "TIME", "how long to watch the process before the step"},
    {"timeout", "TIME", "abort after this long; 2h by default"},
    {"last", NULL, "follow the running experiment, or show the latest"},
    {"abort", NULL, "end the running experiment"},
    {"data", "FILE.csv", "a recorded test, with the columns time, out and pv"},
    {"columns", "TIME,OUT,PV", "which those are: names, or numbers from 1"},
    RECORDING_FLAGS,
    HISTORY_DIR_FLAG,
    {"out-before", "VALUE", "what out was, if the record begins with the step"},
    {"period", "TIME", "with --data alone: the controller's; else the rows'"},
    {"rule", "RULE", "how to design; see above"},
    {"terms", "TERMS", "p, pi or pid; by default pid, and for lambda pi"},
    {"peak", "MS", "the optimal rule's sensitivity peak: 1.8; 1.4 is gentle"},
    {"max-noise", "SIZE", "its bound on out's noise; by default under 5 % of range"},
    {"lambda", "TIME", "the closed loop's time constant, for the lambda rule"},
    {"plot", "FILE.svg", "draw the test and the model"},
    {"apply", NULL, "set the gains, with no bump"},
    {"undo", NULL, "bring back the gains from before --apply"},
    {0},
};

const struct command command_tune = {
    .name = "tune",
    .usage = "BLOCK [OPTION]... | --data FILE.csv [OPTION]...",
    .summary = "autotune: identify a process, and propose gains",
    .help = "Waits for the loop to rest, opens it, steps the output, and fits a model to the\n"
            "response. Then the pid is back in its old mode, with its old gains. The daemon\n"
            "runs the experiment, also if the connection drops. Ctrl-C aborts it, and so does\n"
            "any change to the controller. Give --low and --high if the process has limits.\n\n"
            "--apply takes the latest experiment's result. It begins a new one if there is\n"
            "none, or if an option describes one; with --last it never does.\n\n"
            "With --from and no --data, it takes a test that has been made from the history.\n\n"
            "The rule 'optimal' gives the least error after a load step, within limits on\n"
            "the sensitivity peak and on the noise in out. The others are lambda, simc,\n"
            "amigo, ziegler-nichols, and those of Chien, Hrones and Reswick: chr and\n"
            "chr-setpoint, and for 20 % overshoot chr-20 and chr-setpoint-20.\n\n"
            "  regelctl tune oven.ctl --high 250 --plot step.svg\n"
            "  regelctl tune oven.ctl --last --terms pi\n"
            "  regelctl tune oven.ctl --last --apply\n"
            "  regelctl tune oven.ctl --from 'yesterday 22:00' --to 23:30\n"
            "  regelctl tune --data test.csv --rule lambda --lambda 2min\n"
            "  regelctl tune --data log.txt --columns 1,2,4 --from 08:30:00 --to 09:15:00\n",
    .most = 1,
    .flags = flags,
    .run = run,
};
