/* SPDX-License-Identifier: MIT */
/*
 * Runs programs and their fields one step at a time, for test_field_handover.py. It takes a command
 * on each line of its input and answers each with a line of JSON. All tasks have a cycle of 10 ms.
 */
#include "drivers/field/field.h"
#include "engine/model/program.h"
#include "os/clock.h"
#include "os/thread.h"

#include <jansson.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#define CYCLE (10 * NS_PER_MS)
#define MAX_TASKS 2

struct version {
    struct program *program;
    struct field *field;
};

static struct version current, next;
static struct field_clock field_clock;

/* The ticking thread holds the lock during a tick. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct version running[MAX_TASKS];
static json_int_t ticks, bad_inputs;
static bool quitting;

static void tick(const struct version *version, uint32_t task, int64_t now)
{
    field_take_inputs(version->field, task, now);
    ARRAY_FOR_EACH (point, version->program->points)
        if (point->task_index == task && !point->is_output)
            bad_inputs += point->task->quality[point->cell] != QUALITY_GOOD;
    task_tick(&version->program->tasks[task], now);
    field_give_outputs(version->field, task, now);
}

static void *keep_ticking(UNUSED void *context)
{
    for (bool done = false; !done;) {
        int64_t now = ((clock_now() - field_clock.epoch) / CYCLE + 1) * CYCLE;

        clock_sleep_until(field_clock.epoch + now);
        pthread_mutex_lock(&lock);
        for (uint32_t i = 0; i < MAX_TASKS; i++)
            if (running[i].program && i < running[i].program->task_count)
                tick(&running[i], i, now);
        ticks++;
        done = quitting;
        pthread_mutex_unlock(&lock);
    }
    return NULL;
}

static void assign(const char *task, struct version version)
{
    pthread_mutex_lock(&lock);
    for (int i = 0; i < MAX_TASKS; i++)
        if (!*task || *task == '0' + i)
            running[i] = version;
    pthread_mutex_unlock(&lock);
}

static void discard(struct version *version)
{
    field_free(version->field);
    program_free(version->program);
    *version = (struct version){0};
}

/* Each of these returns the command's result. */

static int load(const char *path)
{
    struct errors errors = {0};

    next.program = program_load(path, PROGRAM_REAL,
                                &(struct program_extension){field_read, &next.field}, &errors);
    errors_print(&errors, stderr);
    errors_free(&errors);
    if (!next.program)
        exit(1);
    return current.field ? field_start_beside(next.field, current.field, &field_clock)
                         : field_start(next.field, &field_clock);
}

/* So that a footprint shows what is in use, and not the longest backlog that there has been. */
static int trim(UNUSED const char *argument)
{
    malloc_trim(0);
    return 0;
}

static int report(UNUSED const char *argument)
{
    return 0;
}

static int await(UNUSED const char *argument)
{
    return field_await_inputs(next.field, clock_now() + 60 * NS_PER_S);
}

static int switch_over(const char *task)
{
    assign(task, next);
    return 0;
}

static int stall(const char *task)
{
    assign(task, (struct version){0});
    return 0;
}

static int resume(const char *task)
{
    assign(task, current);
    return 0;
}

static int retire(UNUSED const char *argument)
{
    if (current.field)
        field_retire(current.field);
    discard(&current);
    current = next;
    next = (struct version){0};
    return 0;
}

static int cancel(UNUSED const char *argument)
{
    field_retire(next.field);
    discard(&next);
    return 0;
}

/* The tasks go on, as one that was stalled might. */
static int stop(const char *how)
{
    enum field_ending ending = strcmp(how, "hold") == 0 ? FIELD_HOLD : FIELD_GO_SAFE;
    size_t unsafe = current.field ? field_stop(current.field, ending) : 0;

    return (int)(unsafe + (next.field ? field_stop(next.field, ending) : 0));
}

static int carry_out(char *line)
{
    static const struct {
        const char *name;
        int (*run)(const char *argument);
    } commands[] = {
        {"load", load},     {"await", await},   {"switch", switch_over}, {"stall", stall},
        {"resume", resume}, {"retire", retire}, {"cancel", cancel},      {"stop", stop},
        {"report", report}, {"trim", trim},
    };
    const char *name = strsep(&line, " ");

    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(name, commands[i].name) == 0)
            return commands[i].run(line ? line : "");
    fprintf(stderr, "unknown command '%s'\n", name);
    exit(1);
}

static void answer(int result)
{
    json_t *devices = json_object();
    struct device_status status;

    for (size_t i = 0; current.field && i < field_device_count(current.field); i++) {
        field_device_status(current.field, i, &status);
        json_object_set_new(devices, status.name,
                            json_pack("{s:b, s:I, s:I}", "online", status.online, "requests",
                                      (json_int_t)status.requests, "reconnects",
                                      (json_int_t)status.reconnects));
    }
    pthread_mutex_lock(&lock);

    json_t *reply = json_pack("{s:i, s:I, s:I, s:o}", "result", result, "ticks", ticks,
                              "bad_inputs", bad_inputs, "devices", devices);

    pthread_mutex_unlock(&lock);
    json_dumpf(reply, stdout, 0);
    json_decref(reply);
    printf("\n");
    fflush(stdout);
}

int main(void)
{
    char line[4096];
    pthread_t ticker;

    field_clock.epoch = clock_now();
    if (thread_start(&ticker, "ticker", keep_ticking, NULL) != 0)
        return 1;
    while (fgets(line, sizeof line, stdin)) {
        line[strcspn(line, "\n")] = '\0';
        answer(carry_out(line));
    }
    pthread_mutex_lock(&lock);
    quitting = true;
    pthread_mutex_unlock(&lock);
    pthread_join(ticker, NULL);
    stop("hold");
    discard(&current);
    discard(&next);
    return 0;
}
