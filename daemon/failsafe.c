/* SPDX-License-Identifier: MIT */
/* regeld --safe-outputs. */
#include "daemon/failsafe.h"

#include "base/log.h"
#include "daemon/core/report.h"
#include "daemon/state/state_directory.h"
#include "engine/model/timing.h"
#include "os/clock.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct rescue {
    const struct daemon_options *options;
    struct errors errors;
    struct application *application;
    bool done;
};

static struct application *load_and_log(const char *path)
{
    struct errors errors = {0};
    struct application *application = application_load(path, false, &errors);

    report_errors(&errors);
    errors_free(&errors);
    return application;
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
        rescue->application = load_and_log(path);
    if (!rescue->application) {
        path = rescue->options->configuration;
        rescue->application = load_and_log(path);
    }
    if (!rescue->application)
        return;
    compute_safe_values(rescue->application->program);

    rescue->done =
        errors_check(&rescue->errors,
                     application_start_field(rescue->application, NULL, clock_now(), false),
                     "start a thread") &&
        field_stop(rescue->application->field, FIELD_GO_SAFE) == 0;
    if (rescue->done)
        log_message(LOG_NOTICE, "the outputs of %s have their safe values", path);
}

static bool run(const struct daemon_options *options)
{
    struct directory directory = {options->state_directory, -1};
    struct rescue rescue = {options};

    if (options->simulate)
        return true;
    if (directory_open(&directory) == -EWOULDBLOCK) {
        log_message(LOG_ERR, "a running regeld uses %s, so its outputs are left alone",
                    directory.path);
        return false;
    }
    errors_try(&rescue.errors, rescue_outputs, &rescue);
    report_errors(&rescue.errors);
    errors_free(&rescue.errors);
    application_release(rescue.application);
    directory_close(&directory);
    return rescue.done;
}

bool failsafe_run(const struct daemon_options *options)
{
    /* Without the writer's thread, lines are written as they come. */
    log_start_writer();

    bool done = run(options);

    log_stop_writer();
    return done;
}
