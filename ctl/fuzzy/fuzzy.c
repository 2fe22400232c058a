/* SPDX-License-Identifier: MIT */
/* regelctl fuzzy: shows and analyses the rule base in an FCL file. */
#include "base/spelling.h"
#include "base/text_file.h"
#include "blocks/fuzzy/fcl.h"
#include "blocks/fuzzy/pins.h"
#include "ctl/common/command.h"
#include "ctl/fuzzy/picture.h"
#include "ctl/fuzzy/report.h"
#include "ctl/plot/plot.h"
#include "ctl/plot/svg.h"

#include <stdlib.h>
#include <string.h>

#define CURVE_POINTS 401
#define SURFACE_POINTS 81
#define MAX_ROWS 1e6

static const struct fuzzy_system *read_system(struct invocation *invocation, const char *name)
{
    struct pool *pool = &invocation->pool;
    struct errors *errors = &invocation->errors;
    struct fcl_address address = fcl_address(pool, name);
    const char *path = address.file;
    const char *text = text_file_read(pool, path, NOWHERE, errors);
    const struct fuzzy_system *system =
        text ? fcl_read(pool, path, text, address.function_block, errors) : NULL;

    /* What the block would refuse is refused here too. */
    return system && fuzzy_make_pins(&(struct block_type){0}, system, path, pool, errors) ? system
                                                                                          : NULL;
}

static const struct fuzzy_variable *find_variable(struct invocation *invocation,
                                                  const struct fuzzy_system *system,
                                                  const char *name, size_t length, bool inputs_only)
{
    struct spelling spelling = {.word = pool_strndup(&invocation->pool, name, length)};
    size_t inputs = system->inputs.count;

    for (size_t i = 0; i < inputs + (inputs_only ? 0 : system->outputs.count); i++) {
        const struct fuzzy_variable *variable =
            i < inputs ? system->inputs.items[i] : system->outputs.items[i - inputs];

        if (name_equal(variable->name, spelling.word))
            return variable;
        spelling_offer(&spelling, variable->name);
    }
    errors_add(&invocation->errors, NOWHERE, "the file has no %s '%s'",
               inputs_only ? "input" : "variable", spelling.word);
    spelling_hint(&spelling, &invocation->errors, NULL);
    return NULL;
}

/* Sets those that --at names. The others are NaN. */
static bool read_held_inputs(struct invocation *invocation, struct characteristic *characteristic)
{
    for (size_t i = 0; i < characteristic->system->inputs.count; i++)
        characteristic->inputs[i] = NAN;
    ARRAY_FOR_EACH (flag, invocation->flags) {
        if (strcmp(flag->name, "at") != 0)
            continue;

        const char *sign = strchr(flag->value, '=');
        char *end = NULL;
        double value = sign ? strtod(sign + 1, &end) : NAN;

        if (!sign || end == sign + 1 || *end || !isfinite(value)) {
            command_usage_error(invocation, "--at takes INPUT=NUMBER, not '%s'", flag->value);
            return false;
        }

        const struct fuzzy_variable *input = find_variable(
            invocation, characteristic->system, flag->value, (size_t)(sign - flag->value), true);

        if (!input)
            return false;
        if (input->is_weight && (value < 0 || value > 1)) {
            command_usage_error(invocation, "%s is a weight, from 0 to 1", input->name);
            return false;
        }
        characteristic->inputs[input->index] = value;
    }
    return true;
}

static bool read_axes(struct invocation *invocation, struct characteristic *characteristic,
                      const char *names)
{
    for (size_t i = 0;; i++, names++) {
        size_t length = strcspn(names, ",");
        const struct fuzzy_variable *input =
            find_variable(invocation, characteristic->system, names, length, true);

        if (!input)
            return false;
        if (i == 2 || input == characteristic->axes[0] ||
            !isnan(characteristic->inputs[input->index])) {
            command_usage_error(invocation,
                                "--axes takes one or two different inputs that --at does not hold");
            return false;
        }
        characteristic->axes[i] = input;
        names += length;
        if (!*names)
            return true;
    }
}

static bool is_in_a_condition(const struct fuzzy_variable *input)
{
    ARRAY_FOR_EACH (term, input->terms)
        if ((*term)->first_reader)
            return true;
    return false;
}

/* The first two that rules ask about; failing those, any one. */
static void choose_axes(struct characteristic *characteristic)
{
    size_t count = 0;

    for (int pass = 0; pass < 2 && count == 0; pass++)
        ARRAY_FOR_EACH (input, characteristic->system->inputs)
            if (isnan(characteristic->inputs[(*input)->index]) &&
                (pass ? count == 0 : count < 2 && is_in_a_condition(*input)))
                characteristic->axes[count++] = *input;
}

static bool read_points(struct invocation *invocation, bool is_surface, size_t *points)
{
    double count = is_surface ? SURFACE_POINTS : CURVE_POINTS;
    double most = is_surface ? sqrt(MAX_ROWS) : MAX_ROWS;

    if (!command_read_number(invocation, "points", &count))
        return false;
    if (!(count >= 2 && count <= most && count == floor(count))) {
        command_usage_error(invocation, "--points takes a whole number from 2 to %.0f", most);
        return false;
    }
    *points = (size_t)count;
    return true;
}

static bool plan_characteristic(struct invocation *invocation,
                                struct characteristic *characteristic)
{
    const struct fuzzy_system *system = characteristic->system;
    const char *axes = command_flag(invocation, "axes");

    characteristic->inputs = POOL_NEW(&invocation->pool, double, system->inputs.count + 1);
    if (!read_held_inputs(invocation, characteristic) ||
        (axes && !read_axes(invocation, characteristic, axes)))
        return false;
    if (!axes)
        choose_axes(characteristic);
    ARRAY_FOR_EACH (input, system->inputs) {
        double *value = &characteristic->inputs[(*input)->index];

        if (isnan(*value))
            *value = (*input)->initial;
        if (isnan(*value))
            *value = (*input)->is_weight ? 1 : interval_point(interval_of(*input), 1, 3);
    }
    return read_points(invocation, characteristic->axes[1], &characteristic->points);
}

/* NULL after an error. */
static const char *make_csv(struct invocation *invocation,
                            const struct characteristic *characteristic)
{
    const char *name = command_flag(invocation, "terms");
    size_t points;

    if (!name && characteristic->results)
        return characteristic_csv(characteristic);
    if (!name) {
        errors_add(&invocation->errors, NOWHERE,
                   "a characteristic needs an output, and an input that is not held");
        errors_hint(&invocation->errors, "--terms gives a variable's membership functions");
        return NULL;
    }

    const struct fuzzy_variable *variable =
        find_variable(invocation, characteristic->system, name, strlen(name), false);

    if (!variable || !read_points(invocation, false, &points))
        return NULL;
    if (!variable->has_singletons)
        return membership_csv(&invocation->pool, variable, points);
    errors_add(&invocation->errors, NOWHERE, "the terms of %s are singletons, which have no curve",
               variable->name);
    return NULL;
}

static enum exit_status run(struct invocation *invocation)
{
    const char *path = invocation->arguments.items[0], *plot = command_flag(invocation, "plot");
    bool wants_csv = command_flag(invocation, "csv") || command_flag(invocation, "terms");
    struct pool *pool = &invocation->pool;
    struct errors *errors = &invocation->errors;

    if (wants_csv && invocation->json)
        return command_usage_error(invocation, "--json is for the report, and not for CSV");

    const struct fuzzy_system *system = read_system(invocation, path);
    struct characteristic characteristic = {pool, system};

    if (!system || (plot && !plot_check_path(plot, errors)))
        return EXIT_REFUSED;
    if (!plan_characteristic(invocation, &characteristic))
        return EXIT_USAGE;
    if ((plot || (wants_csv && !command_flag(invocation, "terms"))) && characteristic.axes[0] &&
        system->outputs.count)
        characteristic_compute(&characteristic);

    const char *csv = wants_csv ? make_csv(invocation, &characteristic) : "";
    const char *title = *system->name ? pool_printf(pool, "%s: %s", path, system->name) : path;

    if (!csv || (plot && !plot_write_svg(picture_draw(&characteristic, title), plot, errors)))
        return EXIT_REFUSED;
    fputs(csv, stdout);

    bool is_strict = command_flag(invocation, "strict");

    if (wants_csv && !is_strict)
        return EXIT_DONE;

    struct rule_report report = rule_report_make(pool, system);

    if (!wants_csv && !invocation->json)
        rule_report_print(&report, path);
    if (is_strict && (report.has_findings || errors->list.count)) {
        errors_add(errors, (struct place){path},
                   "has gaps, unused terms or warnings, which --strict refuses");
        return EXIT_REFUSED;
    }
    if (invocation->json)
        rule_report_print_json(&report);
    return EXIT_DONE;
}

static const struct flag flags[] = {
    {"plot", "FILE.svg", "draw the membership functions and the characteristic"},
    {"csv", NULL, "print the characteristic in place of the report"},
    {"terms", "VARIABLE", "print its membership functions instead, as CSV"},
    {"axes", "X[,Y]", "the characteristic's inputs; else the first two"},
    {"at", "INPUT=VALUE", "hold an input there; else at its default or middle"},
    {"points", "N", "samples along each axis: 401, or 81 for a surface"},
    {"strict", NULL, "fail on gaps, unused terms and warnings"},
    {0},
};

const struct command command_fuzzy = {
    .name = "fuzzy",
    .usage = "FILE",
    .summary = "show and analyse a fuzzy rule base",
    .help = "Reads an FCL file as the block fuzzy does. Reports the regions of the inputs\n"
            "that no rule covers, and the terms that no rule uses. It can also draw the\n"
            "membership functions and the characteristic curve or surface. Of several\n"
            "function blocks, name one as in plant.fcl#heater.\n\n"
            "  regelctl fuzzy heater.fcl --plot heater.svg\n"
            "  regelctl fuzzy heater.fcl --csv --axes error --at slope=0\n",
    .fewest = 1,
    .most = 1,
    .flags = flags,
    .run = run,
};
