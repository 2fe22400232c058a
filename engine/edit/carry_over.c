/* SPDX-License-Identifier: MIT */
/* Reloads and restarts within the engine. */
#include "engine/edit/carry_over.h"

#include "engine/edit/restore.h"
#include "engine/edit/state_transfer.h"

static void go_on(struct program *running, struct pool *pool)
{
    for (size_t i = 0; i < running->task_count; i++)
        task_apply_forces(&running->tasks[i]);
    pool_free(pool);
}

void carry_over_reload(struct program *running, struct program *next)
{
    struct pool pool = {0};
    struct state_transfer transfer;

    state_transfer_begin(&transfer, &pool, running, next);
    state_transfer_plan(&transfer, &pool, running, next);
    for (size_t i = 0; i < running->task_count; i++)
        state_export_run(&transfer.exports[i], &running->tasks[i]);
    for (size_t i = 0; i < next->task_count; i++)
        state_import_claim(&transfer.imports[i]);
    go_on(running, &pool);
}

static struct saved_rows save_block(const struct save_plan *plan, const struct block *block,
                                    struct pool *pool)
{
    struct cell_copy copy = {block->cell, block->cell_count,
                             POOL_NEW(pool, double, block->cell_count),
                             POOL_NEW(pool, uint8_t, block->cell_count), block->interleaved};
    ARRAY(struct saved_row) rows = {0};
    struct saved_row row;

    task_copy_cells(block->loop->task, &copy);
    PIN_FOR_EACH (pin, block->type->pins)
        if (save_plan_row(plan, block, pin, copy.values, copy.quality, &row))
            ARRAY_PUSH(pool, rows, row);
    return (struct saved_rows){block->name, block->type->name, rows.items, rows.count};
}

void carry_over_restart(struct program *running, struct program *next, bool holds, double age)
{
    struct pool pool = {0};

    running->policy.on_stop = holds ? ON_STOP_HOLD : ON_STOP_SAFE;
    for (size_t i = 0; i < running->task_count; i++)
        task_unapply_forces(&running->tasks[i]);

    struct save_plan plan = save_plan_make(running, true, &pool);
    struct restore restore = restore_begin(next, &plan.program, age, holds, &pool);

    ARRAY_FOR_EACH (block, running->blocks) {
        if (save_plan_has_block(&plan, *block)) {
            struct saved_rows rows = save_block(&plan, *block, &pool);

            restore_block(&restore, &rows);
        }
    }
    restore_finish(&restore);
    go_on(running, &pool);
}
