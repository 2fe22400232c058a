/* SPDX-License-Identifier: MIT */
/* Listens in on the engine, to learn when the daemon loads, ticks and changes a program. */
#include "tests/simulator/world/programs.h"

#include "tests/simulator/oracles/oracle.h"
#include "tests/simulator/oracles/twin.h"
#include "tests/simulator/world/wrap.h"

#include <stdlib.h>
#include <string.h>

#define MAX_PROGRAMS 8

static struct loaded programs[MAX_PROGRAMS];
static const struct loaded *newest;
static int64_t loaded_at;

/* Tasks, outputs and sensors are named by a letter and their number. */
static int number_in(const char *name)
{
    const char *dot = strrchr(name, '.');

    return (int)strtol((dot ? dot + 1 : name) + 1, NULL, 10);
}

void loaded_index(struct loaded *loaded, struct program *program, const struct edition *edition)
{
    *loaded = (struct loaded){program, *edition};
    for (size_t i = 0; i < program->task_count; i++)
        loaded->tasks[number_in(program->tasks[i].name)] = &program->tasks[i];
    ARRAY_FOR_EACH (point, program->points)
        (point->is_output ? loaded->outputs : loaded->sensors)[number_in(point->name)] = point;
    ARRAY_FOR_EACH (block, program->blocks)
        if (strcmp((*block)->type->name, "tuner") == 0)
            ARRAY_PUSH(&world.pool, loaded->tuners, *block);
}

static bool all_tasks_tick(const struct loaded *loaded)
{
    return (size_t)__builtin_popcount(loaded->ticked) == loaded->program->task_count;
}

const struct loaded *programs_running(void)
{
    return newest && !world.reload.event && all_tasks_tick(newest) ? newest : NULL;
}

bool programs_has_newcomer(void)
{
    return world.reload.event && loaded_at >= world.reload.began;
}

void programs_forget(void)
{
    memset(programs, 0, sizeof programs);
    newest = NULL;
}

static struct loaded *slot_of(const struct program *program)
{
    for (struct loaded *loaded = programs; loaded < programs + MAX_PROGRAMS; loaded++)
        if (loaded->program == program)
            return loaded;
    return NULL;
}

WRAP(struct program *, program_load, const char *path, enum program_mode mode,
     const struct program_extension *extension, struct errors *errors)
{
    if (strcmp(path, world.path) != 0)
        return REAL(program_load)(path, mode, extension, errors);

    struct program *program = REAL(program_load)(path, mode, extension, errors);
    struct edition before = world.newest;

    if (!program != world.file.broken) {
        errors_print(errors, world.is_traced ? stdout : stderr);
        world_fail("simulator", "the configuration %s", program ? "loads" : "does not load");
    }
    if (!program || world.process.is_rescue)
        return program;

    struct loaded *loaded = slot_of(NULL);

    loaded_index(loaded, program, &world.file);
    newest = loaded;
    loaded_at = machine_time();
    world.newest = world.file;
    if (!world.reload.event)
        world.running = world.file;
    TELL_ORACLES(loaded, loaded, &before);
    return program;
}

WRAP(void, program_free, struct program *program)
{
    struct loaded *loaded = program ? slot_of(program) : NULL;

    if (loaded == newest)
        newest = NULL;
    if (loaded)
        loaded->program = NULL;
    REAL(program_free)(program);
}

/* Returns NULL unless it is one of the daemon's. */
static struct loaded *owner_of(const struct task *task, int *number)
{
    for (struct loaded *loaded = programs; loaded < programs + MAX_PROGRAMS; loaded++)
        for (*number = 0; loaded->program && *number < MAX_TASKS; ++*number)
            if (loaded->tasks[*number] == task)
                return loaded;
    return NULL;
}

static void offer_outputs(const struct loaded *loaded, const struct task *task, int64_t now)
{
    for (int output = 0; output < world.plant->output_count; output++) {
        const struct point *point = loaded->outputs[output];

        if (!point || point->block->loop->task != task)
            continue;

        struct offer offer = {edition_terminal(&loaded->edition, world.plant, output),
                              .is_newest = loaded == newest};

        if (!twin_offer(output, &offer)) {
            offer.value = point_get(point).value;
            offer.has_run = point_timing(point).last == now;
        }
        TELL_ORACLES(offered, &offer);
    }
}

WRAP(void, task_tick, struct task *task, int64_t now)
{
    int number;
    struct loaded *loaded = owner_of(task, &number);

    if (!loaded) {
        REAL(task_tick)(task, now);
        return;
    }
    if (!loaded->ticked)
        TELL_ORACLES(taking_over, loaded);
    loaded->ticked |= 1U << number;
    if (!world.process.ready_at && all_tasks_tick(loaded))
        world.process.ready_at = world.calm_since = machine_time();
    world.tally->ticks++;
    TELL_ORACLES(ticking, loaded, number, now);
    REAL(task_tick)(task, now);
    TELL_ORACLES(ticked, loaded);
    offer_outputs(loaded, task, now);
}

WRAP(void, task_apply, struct task *task, const struct change *changes, size_t count)
{
    int number;
    const struct loaded *loaded = count ? owner_of(task, &number) : NULL;

    if (loaded && machine_is_punctual())
        twin_follow_operation(loaded, changes, count);
    REAL(task_apply)(task, changes, count);
}

WRAP(void, point_put, const struct point *point, double value, enum quality quality)
{
    int number;

    if (owner_of(point->block->loop->task, &number))
        TELL_ORACLES(sensed, number_in(point->name), value, quality);
    REAL(point_put)(point, value, quality);
}
