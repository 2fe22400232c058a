/* SPDX-License-Identifier: MIT */
/* The rules that every block is run by: quality, the common controls, and no NaN in state. */
#include "engine/run/step.h"

#include "engine/run/rate_group.h"

#include <string.h>

/* Where the block lies while it is taken. Wires and forces work on it only before and after. */
static uint32_t struct_cell(const struct task *task, const struct step *step)
{
    return step->interleaved ? task->spare_cell : step->cell;
}

void *step_take_block(struct task *task, const struct step *step)
{
    uint32_t cell = struct_cell(task, step);

    if (step->interleaved)
        cell_copy_run(&(struct cell_copy){step->cell, step->shape->cell_count, &task->values[cell],
                                          &task->quality[cell], .from_interleaved = true},
                      task);
    return &task->values[cell];
}

static void return_cells(struct task *task, const struct step *step, uint32_t first, uint32_t end)
{
    uint32_t cell = step->cell + first * SIMD_BLOCKS;

    cell_copy_run(&(struct cell_copy){task->spare_cell + first, end - first, &task->values[cell],
                                      &task->quality[cell], .into_interleaved = true},
                  task);
}

/* A block does not change its inputs. */
void step_return_block(struct task *task, const struct step *step)
{
    const uint32_t phase = offsetof(struct block_controls, phase) / sizeof(double);

    if (!step->interleaved)
        return;
    if (step->shape->has_controls)
        return_cells(task, step, phase, phase + 1);
    return_cells(task, step, step->shape->outputs[0].first, step->shape->cell_count);
}

/* Returns whether a parameter has changed or recovered. A parameter keeps its last valid value. */
static bool feed_pin(struct task *task, uint32_t cell, const struct pin *pin, struct sample sample)
{
    if (sample.quality == QUALITY_GOOD && !pin_admit(pin, &sample.value))
        sample.quality = QUALITY_RANGE;

    bool changed = task->values[cell] != sample.value || task->quality[cell] != QUALITY_GOOD;

    task->quality[cell] = (uint8_t)sample.quality;
    if (sample.quality != QUALITY_GOOD)
        return false;
    task->values[cell] = sample.value;
    return changed && pin->role == PIN_PARAMETER;
}

static void run_formula(struct task *task, const struct step *step)
{
    const struct formula *formula = step->formula;
    struct sample result = {0};

    if (formula->carries_word)
        result = task_read(task, formula->sources[0]);
    else
        result.quality = expression_evaluate(&formula->expression, formula->sources, task->values,
                                             task->quality, &result.value);

    double before = task->values[step->cell];
    bool parameter_changed = feed_pin(task, step->cell, formula->pin, result);

    if (formula->reader == NO_STEP)
        return;
    task->steps.items[formula->reader].stale |= parameter_changed;
    if (parameter_changed || (!pin_flows(formula->pin) && task->values[step->cell] != before))
        task->on_fast_path[formula->reader] = false;
}

struct input_quality {
    enum quality strict;   /* of the inputs that the block cannot do without */
    enum quality at_start; /* of those that it needs only to start */
    enum quality all;
};

static void note_quality(struct input_quality *inputs, enum quality quality, const struct pin *pin)
{
    inputs->all = quality_join(inputs->all, quality);
    if (pin->needed_at_start)
        inputs->at_start = quality_join(inputs->at_start, quality);
    if (!pin->tolerant)
        inputs->strict = quality_join(inputs->strict, quality);
}

/* Only a force can make a constant bad. */
static void note_forced_quality(const struct task *task, const struct step *step,
                                struct input_quality *inputs)
{
    PIN_FOR_EACH (pin, step->shape->type->pins) {
        uint32_t cell = struct_cell(task, step) + (uint32_t)(pin->offset / sizeof(double)),
                 count = 1;

        if (!pin_is_input(pin) || pin->origin != PIN_FROM_CONFIGURATION)
            continue;
        if (pin->is_list) {
            const struct block_list *list = (const struct block_list *)&task->values[cell];

            cell += list->distance;
            count = list->count;
        }
        for (uint32_t i = 0; i < count; i++)
            note_quality(inputs, task->quality[cell + i], pin);
    }
}

static struct input_quality gather_inputs(struct task *task, struct step *step)
{
    struct input_quality inputs = {QUALITY_GOOD};

    for (uint32_t i = 0; i < step->wire_count; i++) {
        const struct wire *wire = &task->wires.items[step->first_wire + i];

        step->stale |= feed_pin(task, wire->to, wire->pin,
                                sample_looked_back(task_read(task, wire->from), wire->look));
        if (UNLIKELY(task->quality[wire->to]) && !step->forced)
            note_quality(&inputs, task->quality[wire->to], wire->pin);
    }
    if (UNLIKELY(step->forced))
        forces_press(task, step, false);
    return inputs;
}

static void mark_outputs(struct task *task, const struct step *step, enum quality quality)
{
    uint8_t *cells = &task->quality[struct_cell(task, step)];

    for (int part = 0; part < 2; part++) {
        struct cell_span span = step->shape->outputs[part];

        for (uint32_t i = 0; i < span.count; i++)
            cells[span.first + i] = (uint8_t)quality;
    }
}

static void clear_memory(void *block, const struct block_type *type)
{
    PIN_FOR_EACH (pin, type->pins) {
        void *field = (char *)block + pin->offset;

        if (pin_is_input(pin) || pin->is_history)
            continue;
        if (pin->is_list)
            memset(list_values(field), 0, ((struct block_list *)field)->count * sizeof(double));
        else
            *(double *)field = 0;
    }
}

static void restart(void *block, const struct block_type *type, const struct block_tick *tick)
{
    clear_memory(block, type);
    if (type->start)
        type->start(block, tick);
}

static bool is_on(const struct block_tick *tick, const double *control)
{
    return *control && block_quality(tick, control) == QUALITY_GOOD;
}

static void copy_guarded(const struct shape *shape, double *block, double *undo, bool back)
{
    for (int part = 0; part < 2; part++) {
        double *cells = block + shape->guarded[part].first;
        size_t size = shape->guarded[part].count * sizeof(double);

        if (size)
            memcpy(back ? cells : undo, back ? undo : cells, size);
        undo += shape->guarded[part].count;
    }
}

/* Returns whether it stepped. */
static bool step_or_track(void *block, const struct block_type *type, struct block_tick *tick,
                          bool may_track)
{
    const struct block_tracking *tracking =
        (const struct block_tracking *)((struct block_controls *)block + 1);

    if (!may_track || !type->track || !tracking->on) {
        type->step(block, tick);
        return true;
    }
    block_fail(tick, block_quality(tick, &tracking->value));
    if (!tick->failure)
        type->track(block, tracking->value, tick);
    return false;
}

/*
 * A hold must neither hide a lost sensor nor spoil an output that does without it. So a step that
 * is undone decides the quality. A history cannot be undone, but its block needs all its signals.
 */
static void mark_held_outputs(struct task *task, const struct shape *shape, double *block,
                              struct block_tick *tick)
{
    if (tick->all_good || shape->has_history)
        return;
    copy_guarded(shape, block, task->undo_in_hold, false);
    step_or_track(block, shape->type, tick, true);
    copy_guarded(shape, block, task->undo_in_hold, true);
}

static void run_controlled(struct task *task, const struct shape *shape, double *block,
                           struct block_tick *tick)
{
    const struct block_type *type = shape->type;
    struct block_controls *controls = (struct block_controls *)block;
    bool reset = is_on(tick, &controls->reset) && !type->handles_reset;

    tick->resumed = controls->phase != PHASE_RUNNING;
    tick->after_failure = controls->phase == PHASE_FAILED;
    if (controls->phase == PHASE_FRESH || reset)
        restart(block, type, tick);
    if (reset)
        return;

    controls->phase = PHASE_PAUSED;
    if (is_on(tick, &controls->hold) && !is_on(tick, &controls->reset) && !type->handles_hold)
        mark_held_outputs(task, shape, block, tick);
    else if (step_or_track(block, type, tick, !controls->hold) && !tick->failure)
        controls->phase = PHASE_RUNNING;
}

static bool all_finite(const struct shape *shape, const double *block)
{
    bool finite = true;

    for (int part = 0; part < 2; part++)
        for (uint32_t i = 0; i < shape->guarded[part].count; i++)
            finite &= isfinite(block[shape->guarded[part].first + i]);
    return finite;
}

/* State this large means nothing, and may overflow in every step whatever the inputs are. */
static bool has_run_away(const struct shape *shape, const double *block)
{
    for (int part = 0; part < 2; part++)
        for (uint32_t i = 0; i < shape->guarded[part].count; i++)
            if (fabs(block[shape->guarded[part].first + i]) > 1e150)
                return true;
    return false;
}

static bool prepare(struct step *step, void *block, const struct block_tick *tick)
{
    const struct block_type *type = step->shape->type;

    step->stale = false;
    step->invalid = type->check && type->check(block, tick->dt);
    if (!step->invalid && type->prepare)
        type->prepare(block, tick);
    return !step->invalid;
}

/* Returns why the block could not run, or why its result was thrown away. */
static enum quality compute(struct task *task, struct step *step, struct block_tick *tick,
                            struct input_quality inputs)
{
    const struct shape *shape = step->shape;
    double *block = &task->values[struct_cell(task, step)];

    if (inputs.strict != QUALITY_GOOD)
        return inputs.strict;
    copy_guarded(shape, block, task->undo, false);
    if (step->stale ? !prepare(step, block, tick) : step->invalid)
        return inputs.all != QUALITY_GOOD ? inputs.all : QUALITY_RANGE;

    mark_outputs(task, step, QUALITY_GOOD);
    if (shape->has_controls)
        run_controlled(task, shape, block, tick);
    else
        shape->type->step(block, tick);
    if (all_finite(shape, block))
        return QUALITY_GOOD;
    copy_guarded(shape, block, task->undo, true);
    return QUALITY_MATH;
}

static bool fits_fast_path(const struct shape *shape, const double *block)
{
    const struct block_type *type = shape->type;
    const struct block_controls *controls = (const struct block_controls *)block;
    const struct block_tracking *tracking = (const struct block_tracking *)(controls + 1);
    bool tame = true;

    if (shape->has_controls && (controls->phase != PHASE_RUNNING || controls->reset ||
                                controls->hold || (type->track && tracking->on)))
        return false;
    if (type->fits_fast_path && !type->fits_fast_path(block))
        return false;
    /* An infinite input is a word, such as "none". */
    for (uint32_t i = 0; i < shape->cell_count; i++)
        tame &=
            fabs(block[i]) < FAST_PATH_LIMIT || (i < shape->outputs[0].first && isinf(block[i]));
    return tame;
}

/* Returns whether all was well. */
static bool run_block(struct task *task, struct step *step, struct block_tick *tick,
                      struct input_quality inputs)
{
    void *block = &task->values[struct_cell(task, step)];
    struct block_controls *controls = step->shape->has_controls ? block : NULL;

    if (controls && !controls->enable && block_quality(tick, &controls->enable) == QUALITY_GOOD) {
        clear_memory(block, step->shape->type);
        mark_outputs(task, step, QUALITY_GOOD);
        return false;
    }

    bool was_fresh = controls && controls->phase == PHASE_FRESH;

    bool had_failed = controls && controls->phase == PHASE_FAILED;

    if (was_fresh || (controls && is_on(tick, &controls->reset)))
        inputs.strict = quality_join(inputs.strict, inputs.at_start);
    tick->data = step->shape->type->data;
    tick->all_good = inputs.all == QUALITY_GOOD;
    tick->failure = QUALITY_GOOD;

    enum quality fault = compute(task, step, tick, inputs);

    if (fault != QUALITY_GOOD && controls) {
        /* A reset that comes while the block is frozen is carried out when it runs again. */
        bool reset = is_on(tick, &controls->reset);
        bool stuck = fault == QUALITY_MATH && has_run_away(step->shape, block);

        controls->phase = was_fresh || reset || stuck ? PHASE_FRESH : PHASE_PAUSED;
    }
    if (fault == QUALITY_GOOD && tick->failure == QUALITY_GOOD)
        return tick->all_good;
    if (fault == QUALITY_GOOD)
        fault = tick->failure;
    mark_outputs(task, step, fault);
    if (controls && controls->phase == PHASE_PAUSED &&
        (had_failed || quality_reason(fault) != QUALITY_STARTING))
        controls->phase = PHASE_FAILED;
    if (step->shape->type->interrupt)
        step->shape->type->interrupt(block, tick);
    return false;
}

/* Returns whether it may cruise. */
static bool feed_and_run_block(struct task *task, struct step *step, struct block_tick *tick)
{
    struct input_quality inputs = gather_inputs(task, step);
    const double *block = step_take_block(task, step);

    if (UNLIKELY(step->forced))
        note_forced_quality(task, step, &inputs);

    bool fits = run_block(task, step, tick, inputs) && !step->forced &&
                step->shape->type->fast_path && fits_fast_path(step->shape, block);

    step_return_block(task, step);
    return fits;
}

bool step_run(struct task *task, struct step *step, struct block_tick *tick)
{
    bool fits = false;

    if (UNLIKELY(step->forced))
        forces_lift(task, step);
    if (step->is_formula)
        run_formula(task, step);
    else
        fits = feed_and_run_block(task, step, tick);
    if (UNLIKELY(step->forced))
        forces_press(task, step, true);
    return fits;
}

/* A wired parameter that is required has no valid value before the first tick. */
static bool has_valid_parameters(const struct task *task, const struct step *step)
{
    for (uint32_t i = 0; i < step->wire_count; i++) {
        const struct wire *wire = &task->wires.items[step->first_wire + i];

        if (!pin_admit(wire->pin, &(double){task->values[wire->to]}))
            return false;
    }
    return true;
}

void step_prime(struct task *task, const struct step *step, const struct block_tick *tick)
{
    const struct block_type *type = step->shape->type;
    double *block = step_take_block(task, step);
    struct step trial = *step;

    if (type->start && has_valid_parameters(task, step) && prepare(&trial, block, tick)) {
        restart(block, type, tick);
        if (!all_finite(step->shape, block))
            clear_memory(block, type);
    }
    step_return_block(task, step);
}
