/* SPDX-License-Identifier: MIT */
/* Loads and frees applications. */
#include "daemon/core/application.h"

#include "base/file_journal.h"
#include "registers/map.h"

#include <stdlib.h>

static void read_rest(void *context, const struct load_context *source, struct errors *errors)
{
    struct application *application = context;

    config_text_read(&application->config_text, &application->pool, source);
    field_read(&application->field, source, errors);
    application->registers = register_map_read(source, errors);
}

static void init(void *context)
{
    struct application *application = context;
    const struct program *program = application->program;

    application->threads = POOL_NEW(&application->pool, struct task_thread *, program->task_count);
    application->bindings = POOL_NEW(&application->pool, struct task_binding, program->task_count);
    for (uint32_t i = 0; i < program->task_count; i++)
        application->bindings[i] = (struct task_binding){&program->tasks[i], application->field, i};
}

struct loading {
    struct application *application;
    const char *path;
    bool simulate;
    struct errors *errors;
    struct pool pool;
};

static void load_program(void *context)
{
    struct loading *loading = context;
    struct application *application = loading->application;
    struct file_set files = file_set_open(&loading->pool, loading->path, loading->errors);

    file_set_use(&files);
    application->program =
        program_load(loading->path, loading->simulate ? PROGRAM_SIMULATED : PROGRAM_REAL,
                     &(struct program_extension){read_rest, application}, loading->errors);
    file_set_use(NULL);
    application->change_was_cut_off = files.was_cut_off;
    if (application->program && !loading->simulate)
        application->files = configuration_record_make(&files);
}

struct application *application_load(const char *path, bool simulate, struct errors *errors)
{
    struct application *application = calloc(1, sizeof *application);

    if (!application) {
        errors_out_of_memory(errors);
        return NULL;
    }
    application->users = 1;

    struct loading loading = {application, path, simulate, errors};

    errors_try(errors, load_program, &loading);
    pool_free(&loading.pool);
    if (simulate) {
        field_free(application->field);
        application->field = NULL;
    }
    if (application->program)
        errors_try(errors, init, application);
    if (errors->count == 0)
        return application;
    application_release(application);
    return NULL;
}

void application_add_hook(struct application *application, const struct task *task,
                          struct tick_hook *hook)
{
    struct task_binding *binding =
        &application->bindings[application_task_index(application, task)];

    hook->next = binding->hooks;
    binding->hooks = hook;
}

int application_start_field(struct application *application, const struct application *running,
                            int64_t epoch, bool realtime, struct field_watch *watch)
{
    int *priorities = POOL_NEW(&application->pool, int, application->program->task_count);
    struct field_clock clock = {epoch, priorities, watch};

    for (size_t i = 0; i < application->program->task_count && realtime; i++)
        priorities[i] = application->program->tasks[i].priority;
    if (!application->field)
        return 0;
    return running ? field_start_beside(application->field, running->field, &clock)
                   : field_start(application->field, &clock);
}

void application_release(struct application *application)
{
    if (!application || --application->users > 0)
        return;
    field_free(application->field);
    program_free(application->program);
    free(application->files.bytes);
    pool_free(&application->pool);
    free(application);
}

const struct task *application_fastest_task(const struct application *application)
{
    const struct task *fastest = NULL;

    for (size_t i = 0; i < application->program->task_count; i++)
        if (!fastest || application->program->tasks[i].cycle < fastest->cycle)
            fastest = &application->program->tasks[i];
    return fastest;
}
