/* SPDX-License-Identifier: MIT */
/* Gives each cell its value and quality from before the first tick. */
#include "engine/load/loader.h"
#include "engine/run/start.h"

static enum quality initial_quality(const struct program *program,
                                    const struct declaration *declaration, struct signal signal)
{
    const struct block *block = signal.block;

    if (signal.pin->origin == PIN_FROM_DEVICE)
        return QUALITY_COMM;
    if (signal.pin->origin == PIN_FROM_MODEL &&
        (program->mode == PROGRAM_REAL ||
         !declaration->arguments[signal.pin - block->type->pins].node))
        return QUALITY_NO_VALUE;
    /* Unlike a computed signal, a measurement has no value at rest for prev() to give. */
    if (block_is_field_input(block) && signal.pin->role == PIN_OUTPUT &&
        program->mode == PROGRAM_REAL)
        return QUALITY_WAITING;
    if (signal_wiring(signal) || (signal.pin->role == PIN_OUTPUT && !block_is_container(block)))
        return QUALITY_STARTING;
    return QUALITY_GOOD;
}

static void fill_signal(struct signal signal, void *context)
{
    const struct loader *loader = context;
    struct sample sample = signal_read(signal);

    if (isnan(sample.value))
        sample.value = isnan(signal.pin->preset) ? 0 : signal.pin->preset;
    sample.quality =
        initial_quality(loader->program, loader->declarations.items[signal.block->index], signal);
    task_write(signal_task(signal), signal_cell(signal), sample);
}

static void fill_constants(struct loader *loader)
{
    ARRAY_FOR_EACH (entry, loader->program->blocks) {
        struct block *block = *entry;

        if (!block_runs(loader->program, block))
            continue;
        for (uint32_t i = 0; i < block->constant_count; i++)
            block->loop->task->values[block_cell(block, i)] = block->constants[i];
        block_visit_signals(block, fill_signal, loader);
    }
    ARRAY_FOR_EACH (point, loader->program->points)
        if (!point->is_output)
            point_put(point, 0, QUALITY_COMM);
}

/* A template's pin starts as what it is made from, so that prev() sees through the template. */
static void prime_template_pin(struct pool *scratch, const struct wiring *wiring)
{
    uint32_t *cells = POOL_NEW(scratch, uint32_t, wiring->source_count);
    double *values = POOL_NEW(scratch, double, wiring->source_count);
    uint8_t *qualities = POOL_NEW(scratch, uint8_t, wiring->source_count);
    struct sample result = signal_read(wiring->target);

    for (uint32_t i = 0; i < wiring->source_count; i++) {
        struct sample source = signal_read(wiring->sources[i].signal);

        cells[i] = i;
        values[i] = source.value;
        qualities[i] = source.quality == QUALITY_STARTING ? QUALITY_GOOD : (uint8_t)source.quality;
    }

    double value = result.value;
    enum quality quality =
        expression_evaluate(&wiring->expression, cells, values, qualities, &value);

    if (quality == QUALITY_GOOD && pin_admit(wiring->target.pin, &value))
        result.value = value;
    else if (quality != QUALITY_GOOD && quality != QUALITY_MATH)
        result.quality = QUALITY_WAITING;
    task_write(signal_task(wiring->target), signal_cell(wiring->target), result);
}

void fill_cells(struct loader *loader)
{
    struct program *program = loader->program;

    fill_constants(loader);
    for (size_t i = 0; i < program->task_count; i++)
        task_prime(&program->tasks[i]);
    ARRAY_FOR_EACH (node, loader->nodes)
        if (node->wiring && block_is_container(node->block) && wiring_runs(program, node->wiring))
            prime_template_pin(loader->scratch, node->wiring);
}
