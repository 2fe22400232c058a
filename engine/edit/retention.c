/* SPDX-License-Identifier: MIT */
/*
 * Finds the blocks whose fresh start would move an actuator that is in manual mode, or set a
 * profile or a sequence off.
 */
#include "engine/edit/retention.h"

#include "engine/model/op_set.h"
#include "engine/model/rows.h"
#include "engine/model/signals.h"

bool type_is_retentive(const struct block_type *type)
{
    if (type->field)
        return type->field->is_output;
    return type->retentive || type->outage || !block_type_has_controls(type);
}

static bool is_in_manual_mode(struct block *block)
{
    PIN_FOR_EACH (pin, block->type->pins)
        if (pin_manual_role(pin) == PIN_MANUAL_MODE &&
            signal_read((struct signal){block, pin}).value != pin->manual_when_off)
            return true;
    return false;
}

/* As a timer or a trigger has. A filter's old value, by contrast, would only mislead. */
static bool has_boolean_out(const struct block *block)
{
    const struct pin *out = block_row(block, "out");

    return out && out->kind == PIN_BOOLEAN;
}

const bool *retention_find(const struct program *program, struct pool *pool)
{
    struct op_set operated = op_set_new(pool, program), commands = op_set_new(pool, program),
                  conditions = op_set_new(pool, program);
    bool *is_retained = POOL_NEW(pool, bool, program->blocks.count);

    ARRAY_FOR_EACH (entry, program->blocks) {
        struct block *block = *entry;

        if (!block_runs(program, block) || block_is_container(block))
            continue;

        bool is_manual = is_in_manual_mode(block),
             runs_course = block_type_cut_off_pin(block->type);

        if (is_manual)
            op_set_add_block(&operated, block);
        ARRAY_FOR_EACH (wiring, block->wirings) {
            const struct pin *pin = wiring->target.pin;

            if (is_manual && pin_manual_role(pin))
                op_set_add_sources(&commands, wiring);
            if ((is_manual || runs_course) && pin->kind == PIN_BOOLEAN)
                op_set_add_sources(&conditions, wiring);
        }
    }
    op_set_spread(&operated, OP_SET_READERS);
    op_set_spread(&commands, OP_SET_SOURCES);
    op_set_spread(&conditions, OP_SET_SOURCES);
    ARRAY_FOR_EACH (entry, program->blocks) {
        const struct block *block = *entry;

        is_retained[block->index] =
            type_is_retentive(block->type) || op_set_has(&operated, block, block->op) ||
            op_set_has(&commands, block, block->op) ||
            (op_set_has(&conditions, block, block->op) && has_boolean_out(block));
    }
    return is_retained;
}
