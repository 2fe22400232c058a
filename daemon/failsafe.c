/* SPDX-License-Identifier: MIT */
/* Safe outputs after a crash. */
#include "daemon/failsafe.h"

#include "base/log.h"
#include "daemon/core/report.h"
#include "engine/model/timing.h"
#include "os/clock.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void describe_output(FILE *file, const struct snapshot *snapshot, const struct point *point,
                            const double *cells)
{
    size_t index = (size_t)(point - snapshot->plant->program->points.items);
    double value, safe;

    point->block->type->field->to_device(cells, &value, &safe);
    if (isfinite(safe))
        fprintf(file, "  output%zu = { type = \"%s\"; in = 0; safe = %.17g; %s}; # %s\n", index,
                point->is_digital ? "digital_out" : "analog_out", safe,
                snapshot->plant->outline.timeless_addresses[index], point->name);
}

char *failsafe_describe(const struct snapshot *snapshot)
{
    const struct saved_block *saved = snapshot->blocks.items;
    char *text = NULL;
    size_t size;
    FILE *file = open_memstream(&text, &size);

    if (!file)
        return NULL;
    fprintf(file,
            "# Written by regeld, for regeld --safe-outputs. Values are the devices' own.\n"
            "devices = %s;\nloops = { safe = { period = \"1h\"; blocks = {\n",
            snapshot->plant->outline.devices);
    /* Both lists are in the order of the blocks, and every output has state. */
    ARRAY_FOR_EACH (point, snapshot->plant->program->points) {
        while (point->is_output && saved->block != point->block)
            saved++;
        if (point->is_output)
            describe_output(file, snapshot, point, saved->cells);
    }
    fprintf(file, "}; }; };\n");
    if (fclose(file) == 0)
        return text;
    free(text);
    return NULL;
}

struct rescue {
    const struct daemon_options *options;
    struct errors errors;
    struct plant *plant;
    bool done;
};

static struct plant *load_and_log(const char *path)
{
    struct errors errors = {0};
    struct plant *plant = plant_load(path, false, &errors);

    log_errors(&errors);
    errors_free(&errors);
    return plant;
}

/* Runs each loop once, whatever its offset. Nothing of that reaches the field. */
static void compute_safe_values(struct program *program)
{
    for (struct task *task = program->tasks; task < program->tasks + program->task_count; task++)
        task_tick(task, (LONGEST_PERIOD / task->cycle + 1) * task->cycle);
}

static void rescue_outputs(void *context)
{
    struct rescue *rescue = context;
    const char *path = pool_printf(&rescue->errors.pool, "%s/" SAFE_OUTPUTS_FILE,
                                   rescue->options->state_directory);

    if (access(path, R_OK) == 0)
        rescue->plant = load_and_log(path);
    if (!rescue->plant) {
        path = rescue->options->configuration;
        rescue->plant = load_and_log(path);
    }
    if (!rescue->plant)
        return;
    compute_safe_values(rescue->plant->program);

    rescue->done =
        errors_check(&rescue->errors, plant_start_field(rescue->plant, NULL, clock_now(), false),
                     "start a thread") &&
        field_stop(rescue->plant->field, FIELD_GO_SAFE) == 0;
    if (rescue->done)
        log_message(LOG_NOTICE, "the outputs of %s have their safe values", path);
}

bool failsafe_run(const struct daemon_options *options)
{
    struct state_directory directory = {options->state_directory, -1};
    struct rescue rescue = {options};

    if (options->simulate)
        return true;
    if (state_directory_open(&directory) == -EWOULDBLOCK) {
        log_message(LOG_ERR, "a running regeld uses %s, so its outputs are left alone",
                    directory.path);
        return false;
    }
    errors_try(&rescue.errors, rescue_outputs, &rescue);
    log_errors(&rescue.errors);
    errors_free(&rescue.errors);
    plant_release(rescue.plant);
    state_directory_close(&directory);
    return rescue.done;
}
