/* SPDX-License-Identifier: MIT */
/* Decides what an output block sends between and in place of its steps. */
#include "engine/run/output.h"

#include "base/assert.h"
#include "blocks/io/field_output.h"
#include "blocks/outage.h"
#include "engine/run/forces.h"

struct output {
    const struct block_field *kind;
    double *block, *safe;
    struct field_output *field;
    uint8_t *of_out;
    enum quality of_safe;
    struct sample inhibit;
};

static struct output output_of(const struct task *task, const struct op *op)
{
    const struct block_field *kind = op->layout->type->field;
    uint32_t out = op->cell + (uint32_t)(kind->output / sizeof(double)),
             safe = op->cell + (uint32_t)(kind->safe / sizeof(double)),
             inhibit = op->cell + (uint32_t)(kind->inhibit / sizeof(double));

    ASSERT(kind->is_output && !op->interleaved);
    return (struct output){kind,
                           &task->values[op->cell],
                           &task->values[safe],
                           (struct field_output *)&task->values[out],
                           &task->quality[out],
                           task->quality[safe],
                           task_read(task, inhibit)};
}

static double safe_value(struct output output)
{
    return output.kind->limit ? output.kind->limit(output.block, *output.safe) : *output.safe;
}

void output_get(const struct task *task, const struct op *op, double *value, double *safe)
{
    struct output output = output_of(task, op);

    output.kind->to_device(output.block, value, safe);
    if (!isfinite(*safe))
        *safe = NAN;
    /* What the device has is sent again, as its watchdog may need that. */
    if (quality_is_starting(*output.of_out) && !output.field->is_sent)
        *value = NAN;
    else if (!isnan(*value) && (quality_is_fault(*output.of_out) || isinf(*value)))
        *value = *safe;
}

void output_wait(struct task *task, const struct op *op)
{
    struct output output = output_of(task, op);

    if (output.inhibit.quality == QUALITY_GOOD && output.inhibit.value)
        output.field->silent = true;
    if (!op->passes_pulses || output.field->silent || isinf(*output.safe))
        return;
    /* A pulse must not last for as long as the wait. */
    if (output.field->is_sent ||
        !(quality_is_starting(output.inhibit.quality) || quality_is_starting(output.of_safe))) {
        field_output_take(output.field, safe_value(output),
                          field_output_safe_is_forced(output.field, safe_value(output)));
        output.field->is_sent = true;
        *output.of_out = QUALITY_GOOD;
    }
}

void output_note_force(struct task *task, const struct op *op)
{
    struct output output = output_of(task, op);
    double sent = *output.of_out == QUALITY_GOOD ? output.field->out : safe_value(output);

    if (task_find_force(task, (uint32_t)(&output.field->out - task->values)) &&
        !output.field->silent && isfinite(sent)) {
        output.field->was_forced = true;
        output.field->forced_out = sent;
    }
}

void output_restore(struct task *task, const struct op *op, const struct outage *outage)
{
    struct output output = output_of(task, op);
    struct field_output *field = output.field;

    /* A wired safe value that is yet to be computed is the one that was saved. */
    if (quality_is_starting(output.of_safe))
        *output.safe = field->last_safe;

    bool is_forced = field->from_force || field->was_forced;

    if (is_forced || outage || *output.of_out == QUALITY_NEW)
        field->is_sent = false;
    if (is_forced || (outage && (outage->is_long || isfinite(*output.safe))))
        field->has_value = false;
    /* The force may have ended before the stop, and so have left the quality good. */
    if (is_forced)
        *output.of_out = QUALITY_WAITING;
    field->from_force = field->was_forced = field->forced_out = 0;
}
