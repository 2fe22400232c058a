/* SPDX-License-Identifier: MIT */
/* Runs a simulation's models while its controller is down, and hands them on. */
#include "engine/edit/downtime.h"

#include "engine/edit/settings.h"
#include "engine/edit/simulation.h"
#include "engine/model/display.h"
#include "engine/model/signals.h"

/* A period that is longer than any simulation. */
#define NEVER (INT64_MAX / 4 * 3)

static void make_safe(struct block *output)
{
    const struct block_field *field = output->type->field;
    double safe = signal_read(block_signal(output, "safe")).value;

    if (field->limit)
        safe = field->limit(output->constants, safe);
    if (isfinite(safe))
        task_write(output->loop->task, signal_cell(block_signal(output, "out")),
                   (struct sample){safe});
}

static void halt_loop(const struct loop *loop)
{
    struct change halt = {CHANGE_TIMING, .cell = loop->number, .period = NEVER,
                          .offset = NEVER - 1};

    ARRAY_FOR_EACH (op, loop->task->ops)
        op->fast &= op->loop != loop->number;
    task_apply(loop->task, &halt, 1);
}

static void run_models(struct program *program, int64_t until, bool holds)
{
    bool has_model = false;

    ARRAY_FOR_EACH (entry, program->blocks) {
        struct block *block = *entry;

        has_model |= block->loop->is_model;
        if (!block->loop->is_model && block_is_loop(block))
            halt_loop(block->loop);
        if (!block->loop->is_model && block_is_field_output(block) && !holds)
            make_safe(block);
    }
    while (has_model && simulation_next(program) < until)
        simulation_tick(program);
}

static void keep_plant_settings(const struct program *stopped, struct program *next)
{
    struct errors scratch = {0};
    struct settings kept = {0}, all = settings_list(stopped, &scratch.pool);
    struct signal signal;

    ARRAY_FOR_EACH (setting, all)
        if (signal_find(next, setting->name, &signal, &scratch) &&
            (signal.block->loop->is_model || signal.pin->origin == PIN_FROM_MODEL))
            ARRAY_PUSH(&scratch.pool, kept, *setting);
    settings_restore(next, kept);
    errors_free(&scratch);
}

static void copy_block(const struct block *from, const struct program *next)
{
    const struct block *to = block_named(next, from->name);

    if (!to || to->cell_count != from->cell_count || strcmp(to->type->name, from->type->name) != 0)
        return;
    for (uint32_t i = 0; i < from->cell_count; i++)
        task_write(to->loop->task, block_cell(to, i),
                   task_read(from->loop->task, block_cell(from, i)));
}

void downtime_pass(struct program *stopped, struct program *next, int64_t from, int64_t to,
                   bool holds)
{
    if (to > from)
        run_models(stopped, to, holds);
    for (size_t i = 0; i < stopped->task_count; i++)
        task_unapply_forces(&stopped->tasks[i]);
    keep_plant_settings(stopped, next);
    ARRAY_FOR_EACH (block, stopped->blocks)
        if ((*block)->loop->is_model)
            copy_block(*block, next);
    for (size_t i = 0; i < next->task_count; i++)
        task_take_over(&next->tasks[i]);
}
