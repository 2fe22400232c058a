/* SPDX-License-Identifier: MIT */
/* The rules that every block is run by: quality, the common controls, and no NaN in state. */
#include "engine/run/op.h"

#include "engine/run/forces.h"

#include <string.h>

/* Where the block lies while it is taken. Wires and forces work on it only before and after. */
static uint32_t struct_cell(const struct task *task, const struct op *op)
{
    return op->interleaved ? task->spare_cell : op->cell;
}

void *op_take_block(struct task *task, const struct op *op)
{
    uint32_t cell = struct_cell(task, op);

    if (op->interleaved)
        task_copy_cells(task,
                        &(struct cell_copy){op->cell, op->layout->cell_count, &task->values[cell],
                                            &task->quality[cell], .from_interleaved = true});
    return &task->values[cell];
}

static void return_cells(struct task *task, const struct op *op, uint32_t first, uint32_t end)
{
    uint32_t cell = op->cell + first * SIMD_BLOCKS;

    task_copy_cells(task,
                    &(struct cell_copy){task->spare_cell + first, end - first, &task->values[cell],
                                        &task->quality[cell], .into_interleaved = true});
}

/* A block does not change its inputs. */
void op_return_block(struct task *task, const struct op *op)
{
    const uint32_t phase = offsetof(struct block_controls, phase) / sizeof(double);

    if (!op->interleaved)
        return;
    if (op->layout->has_controls)
        return_cells(task, op, phase, phase + 1);
    return_cells(task, op, op->layout->outputs[0].first, op->layout->cell_count);
}

/* Returns whether a parameter has changed or recovered. A parameter keeps its last valid value. */
static bool store_input(struct task *task, uint32_t cell, const struct pin *pin,
                        struct sample sample)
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

static void run_formula(struct task *task, const struct op *op)
{
    const struct formula *formula = op->formula;
    struct sample result = {0};

    if (formula->carries_word)
        result = task_read(task, formula->sources[0]);
    else
        result.quality = expression_evaluate(&formula->expression, formula->sources, task->values,
                                             task->quality, &result.value);

    double before = task->values[op->cell];
    bool parameter_changed = store_input(task, op->cell, formula->pin, result);

    if (formula->reader == NO_OP_INDEX)
        return;
    task->ops.items[formula->reader].stale |= parameter_changed;
    if (parameter_changed || (pin_invalidates(formula->pin) && task->values[op->cell] != before))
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
static void note_forced_quality(const struct task *task, const struct op *op,
                                struct input_quality *inputs)
{
    PIN_FOR_EACH (pin, op->layout->type->pins) {
        uint32_t cell = struct_cell(task, op) + (uint32_t)(pin->offset / sizeof(double)), count = 1;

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

static struct input_quality gather_inputs(struct task *task, struct op *op)
{
    struct input_quality inputs = {QUALITY_GOOD};

    for (uint32_t i = 0; i < op->wire_count; i++) {
        const struct wire *wire = &task->wires.items[op->first_wire + i];

        op->stale |= store_input(task, wire->to, wire->pin,
                                 sample_delayed(task_read(task, wire->from), wire->unit_delay));
        if (UNLIKELY(task->quality[wire->to]) && !op->forced)
            note_quality(&inputs, task->quality[wire->to], wire->pin);
    }
    if (UNLIKELY(op->forced))
        forces_apply(task, op, false);
    return inputs;
}

static void mark_outputs(struct task *task, const struct op *op, enum quality quality)
{
    uint8_t *cells = &task->quality[struct_cell(task, op)];

    for (int part = 0; part < 2; part++) {
        struct cell_span span = op->layout->outputs[part];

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

static void copy_rollback_range(const struct block_layout *layout, double *block, double *undo,
                                bool back)
{
    for (int part = 0; part < 2; part++) {
        double *cells = block + layout->rollback[part].first;
        size_t size = layout->rollback[part].count * sizeof(double);

        if (size)
            memcpy(back ? cells : undo, back ? undo : cells, size);
        undo += layout->rollback[part].count;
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
static void mark_held_outputs(struct task *task, const struct block_layout *layout, double *block,
                              struct block_tick *tick)
{
    if (tick->all_good || layout->has_history)
        return;
    copy_rollback_range(layout, block, task->undo_in_hold, false);
    step_or_track(block, layout->type, tick, true);
    copy_rollback_range(layout, block, task->undo_in_hold, true);
}

static void run_controlled(struct task *task, const struct block_layout *layout, double *block,
                           struct block_tick *tick)
{
    const struct block_type *type = layout->type;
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
        mark_held_outputs(task, layout, block, tick);
    else if (step_or_track(block, type, tick, !controls->hold) && !tick->failure)
        controls->phase = PHASE_RUNNING;
}

static bool all_finite(const struct block_layout *layout, const double *block)
{
    bool finite = true;

    for (int part = 0; part < 2; part++)
        for (uint32_t i = 0; i < layout->rollback[part].count; i++)
            finite &= isfinite(block[layout->rollback[part].first + i]);
    return finite;
}

/* State this large means nothing, and may overflow in every step whatever the inputs are. */
static bool has_run_away(const struct block_layout *layout, const double *block)
{
    for (int part = 0; part < 2; part++)
        for (uint32_t i = 0; i < layout->rollback[part].count; i++)
            if (fabs(block[layout->rollback[part].first + i]) > 1e150)
                return true;
    return false;
}

static bool prepare(struct op *op, void *block, const struct block_tick *tick)
{
    const struct block_type *type = op->layout->type;

    op->stale = false;
    op->invalid = type->check && type->check(block, tick->dt);
    if (!op->invalid && type->prepare)
        type->prepare(block, tick);
    return !op->invalid;
}

/* Returns why the block could not run, or why its result was thrown away. */
static enum quality compute(struct task *task, struct op *op, struct block_tick *tick,
                            struct input_quality inputs)
{
    const struct block_layout *layout = op->layout;
    double *block = &task->values[struct_cell(task, op)];

    if (inputs.strict != QUALITY_GOOD)
        return inputs.strict;
    copy_rollback_range(layout, block, task->undo, false);
    if (op->stale ? !prepare(op, block, tick) : op->invalid)
        return inputs.all != QUALITY_GOOD ? inputs.all : QUALITY_RANGE;

    mark_outputs(task, op, QUALITY_GOOD);
    if (layout->has_controls)
        run_controlled(task, layout, block, tick);
    else
        layout->type->step(block, tick);
    if (all_finite(layout, block))
        return QUALITY_GOOD;
    copy_rollback_range(layout, block, task->undo, true);
    return QUALITY_MATH;
}

static bool fits_fast_path(const struct block_layout *layout, const double *block)
{
    const struct block_type *type = layout->type;
    const struct block_controls *controls = (const struct block_controls *)block;
    const struct block_tracking *tracking = (const struct block_tracking *)(controls + 1);
    bool tame = true;

    if (layout->has_controls && (controls->phase != PHASE_RUNNING || controls->reset ||
                                 controls->hold || (type->track && tracking->on)))
        return false;
    if (type->fits_fast_path && !type->fits_fast_path(block))
        return false;
    /* An infinite input is a word, such as "none". */
    for (uint32_t i = 0; i < layout->cell_count; i++)
        tame &=
            fabs(block[i]) < FAST_PATH_LIMIT || (i < layout->outputs[0].first && isinf(block[i]));
    return tame;
}

/* Returns whether all was well. */
static bool run_block(struct task *task, struct op *op, struct block_tick *tick,
                      struct input_quality inputs)
{
    void *block = &task->values[struct_cell(task, op)];
    struct block_controls *controls = op->layout->has_controls ? block : NULL;

    if (controls && !controls->enable && block_quality(tick, &controls->enable) == QUALITY_GOOD) {
        clear_memory(block, op->layout->type);
        mark_outputs(task, op, QUALITY_GOOD);
        return false;
    }

    bool was_fresh = controls && controls->phase == PHASE_FRESH;

    bool had_failed = controls && controls->phase == PHASE_FAILED;

    if (was_fresh || (controls && is_on(tick, &controls->reset)))
        inputs.strict = quality_join(inputs.strict, inputs.at_start);
    tick->data = op->layout->type->data;
    tick->all_good = inputs.all == QUALITY_GOOD;
    tick->failure = QUALITY_GOOD;

    enum quality fault = compute(task, op, tick, inputs);

    if (fault != QUALITY_GOOD && controls) {
        /* A reset that comes while the block is frozen is carried out when it runs again. */
        bool reset = is_on(tick, &controls->reset);
        bool stuck = fault == QUALITY_MATH && has_run_away(op->layout, block);

        controls->phase = was_fresh || reset || stuck ? PHASE_FRESH : PHASE_PAUSED;
    }
    if (fault == QUALITY_GOOD && tick->failure == QUALITY_GOOD)
        return tick->all_good;
    if (fault == QUALITY_GOOD)
        fault = tick->failure;
    mark_outputs(task, op, fault);
    if (controls && controls->phase == PHASE_PAUSED &&
        (had_failed || quality_reason(fault) != QUALITY_STARTING))
        controls->phase = PHASE_FAILED;
    if (op->layout->type->interrupt)
        op->layout->type->interrupt(block, tick);
    return false;
}

/* Returns whether it may take the fast path. */
static bool gather_and_run_block(struct task *task, struct op *op, struct block_tick *tick)
{
    struct input_quality inputs = gather_inputs(task, op);
    const double *block = op_take_block(task, op);

    if (UNLIKELY(op->forced))
        note_forced_quality(task, op, &inputs);

    bool fits = run_block(task, op, tick, inputs) && !op->forced && op->layout->type->fast_path &&
                fits_fast_path(op->layout, block);

    op_return_block(task, op);
    return fits;
}

bool op_run(struct task *task, struct op *op, struct block_tick *tick)
{
    bool fits = false;

    if (UNLIKELY(op->forced))
        forces_unapply(task, op);
    if (op->is_formula)
        run_formula(task, op);
    else
        fits = gather_and_run_block(task, op, tick);
    if (UNLIKELY(op->forced))
        forces_apply(task, op, true);
    return fits;
}

/* A wired parameter that is required has no valid value before the first tick. */
static bool has_valid_parameters(const struct task *task, const struct op *op)
{
    for (uint32_t i = 0; i < op->wire_count; i++) {
        const struct wire *wire = &task->wires.items[op->first_wire + i];

        if (!pin_admit(wire->pin, &(double){task->values[wire->to]}))
            return false;
    }
    return true;
}

void op_prime(struct task *task, const struct op *op, const struct block_tick *tick)
{
    const struct block_type *type = op->layout->type;
    double *block = op_take_block(task, op);
    struct op copy = *op;

    if (type->start && has_valid_parameters(task, op) && prepare(&copy, block, tick)) {
        restart(block, type, tick);
        if (!all_finite(op->layout, block))
            clear_memory(block, type);
    }
    op_return_block(task, op);
}
