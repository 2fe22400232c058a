/* SPDX-License-Identifier: MIT */
/* Reckons a value back through straight lines. */
#include "engine/model/inverse.h"

#include "base/text.h"
#include "engine/model/display.h"
#include "engine/model/rows.h"
#include "engine/model/signals.h"

static void load(struct inverse *inverse, struct source source)
{
    ARRAY_PUSH(inverse->pool, inverse->operations,
               (struct operation){OP_LOAD, .source = (uint32_t)inverse->sources.count});
    ARRAY_PUSH(inverse->pool, inverse->sources, source);
}

struct inverse inverse_begin(struct pool *pool, struct source value)
{
    struct inverse inverse = {pool};

    load(&inverse, value);
    return inverse;
}

double inverse_value(const struct inverse *inverse)
{
    size_t count = inverse->sources.count;
    uint32_t *cells = POOL_NEW(inverse->pool, uint32_t, count);
    double *values = POOL_NEW(inverse->pool, double, count), result = NAN;

    for (uint32_t i = 0; i < count; i++) {
        cells[i] = i;
        values[i] = *signal_constant(inverse->sources.items[i].signal);
    }
    expression_evaluate(
        &(struct expression){inverse->operations.items, (uint32_t)inverse->operations.count}, cells,
        values, POOL_NEW(inverse->pool, uint8_t, count), &result);
    return result;
}

static void combine(struct inverse *inverse, enum opcode code)
{
    ARRAY_PUSH(inverse->pool, inverse->operations, (struct operation){code, 2});
}

static void combine_with(struct inverse *inverse, enum opcode code, double constant)
{
    ARRAY_PUSH(inverse->pool, inverse->operations,
               (struct operation){OP_CONSTANT, .constant = constant});
    combine(inverse, code);
}

/* Of a wire with one source. NaN if it has none there. */
static double value_at(const struct wiring *wiring, double x)
{
    double y = NAN;

    expression_evaluate(&wiring->expression, &(uint32_t){0}, &x, &(uint8_t){QUALITY_GOOD}, &y);
    return y;
}

/* With these operations and one use of the signal, three points on a line prove it one. */
static bool is_straight(const struct wiring *wiring)
{
    if (wiring->source_count != 1 || wiring->sources[0].never_bad)
        return false;
    for (uint32_t i = 0; i < wiring->expression.count; i++) {
        enum opcode code = wiring->expression.operations[i].code;

        if (code > OP_DIVIDE || code == OP_GOOD ||
            (code == OP_NOT && wiring->sources[0].signal.pin->kind != PIN_BOOLEAN))
            return false;
    }

    double slope = value_at(wiring, 1) - value_at(wiring, 0);

    if (wiring->sources[0].signal.pin->kind == PIN_BOOLEAN)
        return fabs(slope) > 0;
    return fabs(value_at(wiring, 2) - value_at(wiring, 1) - slope) < 1e-9 * fabs(slope);
}

static struct signal undo_wire(struct inverse *inverse, const struct wiring *wiring)
{
    if (!is_straight(wiring))
        return (struct signal){0};
    if (wiring->expression.count > 1) {
        combine_with(inverse, OP_SUBTRACT, value_at(wiring, 0));
        combine_with(inverse, OP_DIVIDE, value_at(wiring, 1) - value_at(wiring, 0));
    }
    return wiring->sources[0].signal;
}

static void load_item(struct inverse *inverse, struct signal list, uint32_t item)
{
    load(inverse, (struct source){{list.block, list.pin, item}});
}

static void combine_with_span(struct inverse *inverse, enum opcode code, struct signal ends)
{
    load_item(inverse, ends, 1);
    load_item(inverse, ends, 0);
    combine(inverse, OP_SUBTRACT);
    combine(inverse, code);
}

/* The points are read as signals, since they can be set. */
static bool undo_scale(struct inverse *inverse, struct block *block)
{
    struct signal from = {block, block_row(block, "from")}, to = {block, block_row(block, "to")};

    if (block->wirings.count > 1 || block_pin_items(block, from.pin) != 2 ||
        block_pin_items(block, to.pin) != 2)
        return false;
    load_item(inverse, to, 0);
    combine(inverse, OP_SUBTRACT);
    combine_with_span(inverse, OP_DIVIDE, to);
    combine_with_span(inverse, OP_MULTIPLY, from);
    load_item(inverse, from, 0);
    combine(inverse, OP_ADD);
    return true;
}

static bool undo_pwm(struct inverse *inverse, struct signal pulses)
{
    static const char *const outputs[] = {"out", "up", "down", NULL};
    struct signal mode = block_signal(pulses.block, "mode");
    bool is_bipolar = *signal_constant(mode) == word_index(mode.pin->choices, "bipolar");

    if (signal_wiring(mode) || word_index(outputs, pulses.pin->name) < 0)
        return false;
    combine_with(inverse, OP_MULTIPLY,
                 is_bipolar                             ? 200
                 : name_equal(pulses.pin->name, "down") ? -100
                                                        : 100);
    if (is_bipolar)
        combine_with(inverse, OP_SUBTRACT, 100);
    return true;
}

static bool undo_split(struct inverse *inverse, struct signal part)
{
    struct signal split = block_signal(part.block, "split");

    if (signal_wiring(split) || inverse_value(inverse) != 0 ||
        !(name_equal(part.pin->name, "positive") || name_equal(part.pin->name, "negative")))
        return false;
    *inverse = inverse_begin(inverse->pool, (struct source){split});
    return true;
}

static bool undo_block(struct inverse *inverse, struct signal output)
{
    const char *type = output.block->type->name;

    if (block_is_container(output.block) || output.pin->role != PIN_OUTPUT)
        return false;
    if (name_equal(type, "pwm"))
        return undo_pwm(inverse, output);
    if (name_equal(type, "split_range"))
        return undo_split(inverse, output);
    return name_equal(output.pin->name, "out") &&
           (name_equal(type, "value") || name_equal(type, "limit") ||
            (name_equal(type, "scale") && undo_scale(inverse, output.block)));
}

struct signal inverse_step_back(struct inverse *inverse, struct signal signal)
{
    const struct wiring *wiring = signal_wiring(signal);

    if (wiring)
        return undo_wire(inverse, wiring);
    return undo_block(inverse, signal) ? block_signal(signal.block, "in") : (struct signal){0};
}
