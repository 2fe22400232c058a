/* SPDX-License-Identifier: MIT */
/* Works out and checks a block's constants, at load and at each setting. */
#include "engine/model/constants.h"

#include "base/nanoseconds.h"
#include "engine/model/pin_value.h"
#include "engine/model/signals.h"
#include "engine/model/timing.h"

/* An expression with more names than this is left to the tick. */
#define MAX_SOURCES 64

static struct place place_in_loop(const struct block *block)
{
    while (block->parent && block->parent->parent)
        block = block->parent;
    return block->place;
}

void block_report(const struct block *block, const char *fault, struct errors *errors)
{
    errors_add(errors, place_in_loop(block), "%s: %s", block->name, fault);
}

bool is_outer_input(const struct block *reader, const struct source *source)
{
    const struct block *owner = source->signal.block;

    return owner->index < reader->index && reader->index < owner->end && !source->delayed &&
           pin_is_input(source->signal.pin);
}

enum quality wiring_foresee(const struct wiring *wiring,
                            double (*input)(struct signal signal, void *context), void *context,
                            double *value)
{
    static const uint8_t all_good[MAX_SOURCES];
    double values[MAX_SOURCES];
    uint32_t cells[MAX_SOURCES];

    *value = NAN;
    for (uint32_t i = 0; i < wiring->source_count; i++) {
        if (i == MAX_SOURCES || !is_outer_input(wiring->target.block, &wiring->sources[i]))
            return QUALITY_GOOD;
        cells[i] = i;
        values[i] = input(wiring->sources[i].signal, context);
        if (isnan(values[i]))
            return QUALITY_GOOD;
    }
    return expression_evaluate(&wiring->expression, cells, values, all_good, value);
}

static double constant_of(struct signal signal, UNUSED void *context)
{
    return *signal_constant(signal);
}

static bool settle_wiring(const struct wiring *wiring, struct errors *errors)
{
    const struct block *block = wiring->target.block;
    const struct pin *pin = wiring->target.pin;
    double *constant = signal_constant(wiring->target), value;

    *constant = NAN;
    if (wiring_foresee(wiring, constant_of, NULL, &value) != QUALITY_GOOD) {
        /* A signal may be bad and unused, as 1 / ti is behind if(ti > 0, ...). */
        if (pin->role == PIN_PARAMETER)
            block_report(block,
                         pool_printf(&errors->pool, "%s = \"%s\" is not a finite number", pin->name,
                                     wiring->text),
                         errors);
        return pin->role != PIN_PARAMETER;
    }
    if (!isnan(value) && !pin_admit(pin, &value))
        return pin_check_constant(pin, value,
                                  pool_printf(&errors->pool, "%s (\"%s\")",
                                              signal_name(&errors->pool, wiring->target),
                                              wiring->text),
                                  place_in_loop(block), errors);
    *constant = value;
    return true;
}

bool constants_settle(struct block *block, struct errors *errors)
{
    bool valid = true;

    if (block_is_loop(block)) {
        block->constants[LOOP_PERIOD] =
            block->loop->period ? ns_to_seconds(block->loop->period) : NAN;
        block->constants[LOOP_OFFSET] = ns_to_seconds(block->loop->offset);
    }
    ARRAY_FOR_EACH (wiring, block->wirings)
        valid &= settle_wiring(wiring, errors);
    return valid;
}

bool constants_check(const struct block *block, struct errors *errors)
{
    const struct block_type *type = block->type;
    double dt = ns_to_seconds(block_period(block));
    const char *fault = type->check ? type->check(block->constants, dt) : NULL;

    if (!fault && type->check_constants)
        fault = type->check_constants(block->constants, dt);
    if (fault)
        block_report(block, fault, errors);
    return !fault;
}
