/* SPDX-License-Identifier: MIT */
/*
 * A loaded configuration as the daemon holds it: the program, its field, and what goes with them.
 */
#include "daemon/core/application.h"

#include "daemon/alarms/alarm_monitor.h"
#include "daemon/api/access.h"
#include "daemon/modbus/modbus_image.h"
#include "daemon/state/snapshot.h"
#include "daemon/tuning/tuner_monitor.h"
#include "registers/map.h"

#include <stdlib.h>

struct loading {
    struct plant *plant;
    struct errors *errors;
};

static void read_rest(void *context, const struct load_context *source, struct errors *errors)
{
    struct plant *plant = context;

    outline_read(&plant->outline, &plant->pool, source);
    field_read(&plant->field, source, errors);
    plant->registers = register_map_read(source, errors);
}

static void equip(void *context)
{
    const struct loading *loading = context;
    struct plant *plant = loading->plant;
    const struct program *program = plant->program;

    plant->runners = POOL_NEW(&plant->pool, struct runner *, program->task_count);
    plant->assignments = POOL_NEW(&plant->pool, struct assignment, program->task_count);
    for (uint32_t i = 0; i < program->task_count; i++)
        plant->assignments[i] = (struct assignment){&program->tasks[i], plant->field, i};
    access_find_groups(plant, loading->errors);
    alarm_watch_all(plant);
    if (program->mode == PROGRAM_REAL)
        snapshot_warn_of_limit(program, loading->errors);
    tuner_watch_all(plant);
    if (plant->registers)
        plant->modbus_image = modbus_image_new(plant);
}

struct plant *plant_load(const char *path, bool simulate, struct errors *errors)
{
    struct plant *plant = calloc(1, sizeof *plant);

    if (!plant) {
        errors_out_of_memory(errors);
        return NULL;
    }
    plant->users = 1;
    plant->program = program_load(path, simulate ? PROGRAM_SIMULATED : PROGRAM_REAL,
                                  &(struct program_extension){read_rest, plant}, errors);
    if (simulate) {
        field_free(plant->field);
        plant->field = NULL;
    }
    if (plant->program)
        errors_try(errors, equip, &(struct loading){plant, errors});
    if (errors->count == 0)
        return plant;
    plant_release(plant);
    return NULL;
}

void plant_add_probe(struct plant *plant, const struct task *task, struct probe *probe)
{
    struct assignment *assignment = &plant->assignments[task - plant->program->tasks];

    probe->next = assignment->probes;
    assignment->probes = probe;
}

int plant_start_field(struct plant *plant, const struct plant *running, int64_t epoch,
                      bool realtime)
{
    int *priorities = POOL_NEW(&plant->pool, int, plant->program->task_count);
    struct field_clock clock = {epoch, priorities};

    for (size_t i = 0; i < plant->program->task_count && realtime; i++)
        priorities[i] = plant->program->tasks[i].priority;
    if (!plant->field)
        return 0;
    return running ? field_start_beside(plant->field, running->field, &clock)
                   : field_start(plant->field, &clock);
}

void plant_release(struct plant *plant)
{
    if (!plant || --plant->users > 0)
        return;
    field_free(plant->field);
    program_free(plant->program);
    pool_free(&plant->pool);
    free(plant);
}

const struct task *plant_fastest_task(const struct plant *plant)
{
    const struct task *fastest = NULL;

    for (size_t i = 0; i < plant->program->task_count; i++)
        if (!fastest || plant->program->tasks[i].cycle < fastest->cycle)
            fastest = &plant->program->tasks[i];
    return fastest;
}
