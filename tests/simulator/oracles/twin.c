/* SPDX-License-Identifier: MIT */
/* Keeps the twin in step, and knows for which parts it still speaks. */
#include "tests/simulator/oracles/twin.h"

#include "engine/edit/edit.h"
#include "engine/edit/settings.h"
#include "engine/edit/simulation.h"
#include "engine/model/signals.h"
#include "tests/simulator/oracles/knobs.h"
#include "tests/simulator/oracles/task_copy.h"
#include "tests/simulator/world/devices.h"
#include "tests/simulator/world/files.h"

#include <stdlib.h>
#include <string.h>

static struct loaded twin; /* its program is NULL while there is none */

/* Those whose computation has changed since the twin was made, and all that read them. */
static part_set changed;

/* Those whose output blocks are new, which nothing reads. */
static part_set renamed;

static part_set tuned, tuned_now;
static int64_t followed_operation; /* when it began */

static void note_change(part_set parts)
{
    if (parts & ~changed)
        changed = plant_downstream(world.plant, changed | parts);
}

static void drop(void)
{
    program_free(twin.program);
    twin = (struct loaded){0};
}

static void copy_description(struct program *copy, const struct program *original)
{
    struct errors errors = {0};
    struct edit edit = {copy, &errors};

    settings_restore(copy, settings_list(original, &errors.pool));
    ARRAY_FOR_EACH (force, original->forces) {
        struct signal signal;

        if (signal_find(copy, signal_name(&errors.pool, force->signal), &signal, &errors))
            edit_force_signal(&edit, signal, force->sample);
    }
    simulation_apply(&edit);
    errors_free(&errors);
}

void twin_renew(void)
{
    const struct loaded *running = programs_running();

    if (!running || !world_is_running() || world.operation.event ||
        (twin.program && !((changed | renamed) & running->edition.present &
                           ~plant_downstream(world.plant, tuned_now))))
        return;
    drop();

    struct errors errors = {0};
    struct program *program =
        program_load_text("twin", files_text(&running->edition), PROGRAM_REAL, NULL, &errors);

    errors_free(&errors);
    loaded_index(&twin, program, &running->edition);
    copy_description(program, running->program);
    for (size_t i = 0; i < program->blocks.count; i = program->blocks.items[i]->end) {
        const struct loop *loop = program->blocks.items[i]->loop;

        if (block_runs(program, loop->block))
            loop->task->loop_clocks[loop->number] =
                running->program->tasks[loop->task - program->tasks].loop_clocks[loop->number];
    }
    for (size_t i = 0; i < program->task_count; i++)
        task_copy(&program->tasks[i], &running->program->tasks[i]);
    changed = renamed = 0;
    note_change(tuned_now);
}

bool twin_offer(int output, struct offer *offer)
{
    const struct point *point = twin.outputs[output];

    if (!point || (changed | renamed) & PART_BIT(world.plant->outputs[output].part))
        return false;
    offer->value = point_get(point).value;
    offer->has_run = point_timing(point).last == point->block->loop->task->clock.last;
    offer->is_twins = true;
    return true;
}

static bool is_about(const struct change *changes, size_t count, const struct loaded *loaded,
                     const char *name)
{
    struct signal signal;

    if (!plant_find_signal(loaded->program, name, &signal))
        return false;
    for (const struct change *change = changes; change < changes + count; change++)
        if (change->kind == CHANGE_TIMING || change->cell == signal_cell(signal))
            return true;
    return false;
}

void twin_follow_operation(const struct loaded *loaded, const struct change *changes, size_t count)
{
    const struct operator_call *operation = &world.operation;

    if (!twin.program || !operation->event || operation->event->kind > EVENT_UNFORCE ||
        followed_operation == operation->began ||
        !is_about(changes, count, loaded, operation->name))
        return;

    const struct event *event = operation->event;
    struct errors errors = {0};
    struct edit edit = {twin.program, &errors};
    const char *value =
        isnan(event->value) ? "bad" : pool_printf(&errors.pool, "%.17g", event->value);

    followed_operation = operation->began;
    if (event->kind == EVENT_UNFORCE)
        edit_unforce(&edit, operation->name);
    else
        (event->kind == EVENT_FORCE ? edit_force : edit_set)(&edit, operation->name, value);
    simulation_apply(&edit);
    errors_free(&errors);
}

part_set twin_tuned_parts(void)
{
    return tuned;
}

/* Its blocks' names begin with the part's, such as l0.p3.tuner. */
static void watch_tuner(struct block *block)
{
    static const char *const commands[] = {"on", "load", "save", "undo"};
    part_set part = PART_BIT(strtol(strchr(block->name, '.') + 2, NULL, 10));

    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        const struct pin *pin = pin_find(block->type->pins, commands[i], strlen(commands[i]));

        if (signal_read((struct signal){block, pin}).value != 0)
            tuned_now |= part;
    }
    tuned |= tuned_now & part;
    note_change(tuned_now);
}

static void ticked(const struct loaded *loaded)
{
    ARRAY_FOR_EACH (tuner, loaded->tuners)
        watch_tuner(*tuner);
}

static void ticking(const struct loaded *loaded, int number, int64_t now)
{
    struct task *task = twin.tasks[number];

    if (!task)
        return;

    int64_t own_time = task->clock.next;

    task->calendar = loaded->tasks[number]->calendar;
    task->calendar.origin += now - own_time;
    /* So it also judges what the daemon leaves out of a run. */
    memset(task->paces, PACE_FULL, task->ops.count);
    task_tick(task, own_time);
}

/* The twin gets what the daemon got, so that is judged here. */
static void sensed(int part, double value, enum quality quality)
{
    int device = world.plant->parts[part].sensor_device;

    if (device_is_calm(device, machine_time()) &&
        (quality != QUALITY_GOOD || !sensor_has_answered(part, value)))
        world_fail("rule 3", "i%d is given %g, %s, though d%d is well", part, value,
                   quality_name(quality), device);
    if (twin.sensors[part])
        point_put(twin.sensors[part], value, quality);
}

static void on_loaded(const struct loaded *loaded, UNUSED const struct edition *before)
{
    note_change(editions_differ(&twin.edition, &loaded->edition, world.plant));
    renamed |= twin.edition.renamed ^ loaded->edition.renamed;
}

static void asked(const struct operator_call *operation)
{
    const struct event *event = operation->event;

    if (event->kind == EVENT_TUNE)
        tuned_now |= PART_BIT(event->target);
    if (event->kind == EVENT_TUNE || event->kind == EVENT_ACKNOWLEDGE)
        note_change(PART_BIT(event->target));
}

static void note_knob_change(int number)
{
    const struct part *part = &world.plant->parts[world.plant->knobs[number].part];

    note_change(*part->blocks[0] || *part->far_blocks[0] ? PART_BIT(part - world.plant->parts)
                                                         : ~(part_set)0);
}

/*
 * Forces end with the process. What may be left of an earlier one is not sent either, since rule 5
 * wins over rule 2. An operation that was not answered may or may not last.
 */
static void ended(void)
{
    const struct event *pending = world.operation.event;

    for (int knob = 0; knob < world.plant->knob_count; knob++)
        if (knob_was_forced(knob) ||
            (pending && pending->kind <= EVENT_UNFORCE && pending->target == knob))
            note_knob_change(knob);
    tuned_now = 0;
}

const struct oracle oracle_twin = {
    .ended = ended,
    .broken = drop,
    .loaded = on_loaded,
    .ticking = ticking,
    .ticked = ticked,
    .sensed = sensed,
    .asked = asked,
};
