/* SPDX-License-Identifier: MIT */
/* Plans which cells a snapshot copies, and tells whether two differ. */
#include "daemon/state/snapshot.h"

#include "engine/model/signals.h"

#include <stdlib.h>
#include <string.h>

void snapshot_warn_of_limit(const struct program *program, struct errors *errors)
{
    ARRAY_FOR_EACH (block, program->blocks)
        if (block_runs(program, *block) && (*block)->cell_count > SAVE_BLOCK_LIMIT)
            errors_warn(errors, (*block)->place,
                        "%s holds more than %d numbers, so its state is not saved but at a stop",
                        (*block)->name, SAVE_BLOCK_LIMIT);
}

static void plan(void *context)
{
    struct snapshot *snapshot = context;
    const struct program *program = snapshot->application->program;

    snapshot->request = request_new(&snapshot->pool, snapshot->application, NULL, NULL);
    snapshot->plan = save_plan_make(program, snapshot->plan.is_last, &snapshot->pool);
    ARRAY_FOR_EACH (block, program->blocks) {
        if (!save_plan_has_block(&snapshot->plan, *block))
            continue;

        struct cell_snapshot cells = request_read_block(snapshot->request, *block, true);

        ARRAY_PUSH(&snapshot->pool, snapshot->blocks,
                   (struct saved_block){*block, cells.values, cells.quality});
    }
    request_allow_incremental(snapshot->request);
    request_ignore_forces(snapshot->request);
}

static struct snapshot *make(struct application *application, bool is_last)
{
    struct snapshot *snapshot = calloc(1, sizeof *snapshot);

    if (!snapshot)
        return NULL;
    snapshot->application = application;
    snapshot->plan.is_last = is_last;
    application->users++;
    if (!pool_try(plan, snapshot)) {
        snapshot_free(snapshot);
        return NULL;
    }
    return snapshot;
}

struct snapshot *snapshot_new(struct application *application, void (*done)(void *context),
                              void *context)
{
    struct snapshot *snapshot = make(application, false);

    if (snapshot) {
        snapshot->request->done = done;
        snapshot->request->context = context;
    }
    return snapshot;
}

struct snapshot *snapshot_new_last(struct application *application)
{
    return make(application, true);
}

void snapshot_free(struct snapshot *snapshot)
{
    if (!snapshot)
        return;
    application_release(snapshot->application);
    pool_free(&snapshot->pool);
    free(snapshot);
}

/* Either half of the step can be undone, so one changed word always changes the sum. */
static uint64_t mix(uint64_t sum, uint64_t word)
{
    sum = (sum ^ word) * UINT64_C(0x9e3779b97f4a7c15);
    return sum ^ sum >> 32;
}

static uint64_t mix_values(uint64_t sum, const double *values, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        uint64_t word;

        memcpy(&word, &values[i], sizeof word);
        sum = mix(sum, word);
    }
    return sum;
}

uint64_t snapshot_fingerprint(const struct snapshot *snapshot)
{
    uint64_t sum = 1;
    struct saved_row row;

    ARRAY_FOR_EACH (saved, snapshot->blocks)
        PIN_FOR_EACH (pin, saved->block->type->pins)
            if (snapshot_row(snapshot, saved, pin, &row))
                sum = mix_values(sum, row.values, row.count);
    ARRAY_FOR_EACH (automatic, snapshot->plan.program.offsets)
        sum = mix_values(sum, &automatic->offset, 1);
    ARRAY_FOR_EACH (setting, snapshot->plan.program.settings)
        for (const char *c = setting->value; *c; c++)
            sum = mix(sum, (unsigned char)*c);
    for (const char *c = snapshot->alarms; c && *c; c++)
        sum = mix(sum, (unsigned char)*c);
    return sum;
}
