/* SPDX-License-Identifier: MIT */
/* Finds the operands that decide an expression's result: the false ones of an `and`, and so on. */
#include "base/text.h"
#include "engine/expression/functions.h"
#include "engine/why/reasons.h"

/* An operation with all its operands, which lie before it. */
struct term {
    uint32_t first;
    struct sample result;
    bool decides;
};

/* A signal that was not copied counts as good, and is not followed anyway. */
static struct sample read_source(const struct view *view, const struct source *source)
{
    struct sample sample =
        view_has(view, source->signal.block) ? view_read(view, source->signal) : (struct sample){0};

    if (source->never_bad && quality_is_fault(sample.quality))
        sample.quality = QUALITY_GOOD;
    return sample;
}

static struct term *evaluate_terms(struct pool *pool, const struct view *view,
                                   const struct wiring *wiring)
{
    const struct operation *operations = wiring->expression.operations;
    struct term *terms = POOL_NEW(pool, struct term, wiring->expression.count);
    uint32_t *cells = POOL_NEW(pool, uint32_t, wiring->source_count);
    double *values = POOL_NEW(pool, double, wiring->source_count);
    uint8_t *quality = POOL_NEW(pool, uint8_t, wiring->source_count);

    for (uint32_t i = 0; i < wiring->source_count; i++) {
        struct sample sample = read_source(view, &wiring->sources[i]);

        cells[i] = i;
        values[i] = sample.value;
        quality[i] = (uint8_t)sample.quality;
    }
    for (uint32_t i = 0; i < wiring->expression.count; i++) {
        uint32_t first = i;

        for (uint32_t operand = 0; operand < operations[i].operands; operand++)
            first = terms[first - 1].first;
        terms[i].first = first;
        terms[i].result.quality =
            expression_evaluate(&(struct expression){&operations[first], i + 1 - first}, cells,
                                values, quality, &terms[i].result.value);
    }
    return terms;
}

static bool is_selection(const struct operation *operation)
{
    static const char *const names[] = {"min", "max", "clamp", NULL};

    return operation->code == OP_CALL && word_index(names, operation->function->name) >= 0;
}

static bool operand_decides(const struct operation *operation, struct sample result,
                            struct term *const *operands, uint32_t index)
{
    struct sample operand = operands[index]->result, condition = operands[0]->result;

    if (operation->code == OP_IF)
        return index == 0 ||
               (condition.quality == QUALITY_GOOD && index == (condition.value ? 1U : 2U));
    if (result.quality != QUALITY_GOOD) {
        bool is_inherited = false;

        for (uint32_t i = 0; i < operation->operands; i++)
            is_inherited |= operands[i]->result.quality != QUALITY_GOOD;
        return !is_inherited || operand.quality != QUALITY_GOOD;
    }
    if (operation->code == OP_AND || operation->code == OP_OR)
        return operand.quality == QUALITY_GOOD && (operand.value != 0) == (result.value != 0);
    return !is_selection(operation) || operand.value == result.value;
}

/* The limits of clamp() are known by their place, and those of min() and max() by being numbers. */
static bool is_limit(const struct operation *selection, const struct operation *operand,
                     uint32_t place)
{
    return name_equal(selection->function->name, "clamp") ? place > 0
                                                          : operand->code == OP_CONSTANT;
}

/* Marks the operands of a term that decides. Returns whether a limit has cut its result. */
static bool pass_down(const struct operation *operations, struct term *terms, uint32_t index)
{
    const struct operation *operation = &operations[index];
    struct term *operands[FUNCTION_MAX_ARGUMENTS];
    bool is_cut = is_selection(operation) && terms[index].result.quality == QUALITY_GOOD;

    for (uint32_t i = operation->operands, end = index; i-- > 0; end = operands[i]->first)
        operands[i] = &terms[end - 1];
    for (uint32_t i = 0; i < operation->operands; i++) {
        operands[i]->decides = operand_decides(operation, terms[index].result, operands, i);
        if (is_cut && operands[i]->decides)
            is_cut = is_limit(operation, &operations[operands[i] - terms], i);
    }
    /* What was cut is a cause too. */
    for (uint32_t i = 0; is_cut && i < operation->operands; i++)
        operands[i]->decides |= !is_limit(operation, &operations[operands[i] - terms], i);
    return is_cut;
}

static void add_operand(struct pool *pool, struct reasons *reasons, struct operand operand)
{
    ARRAY_FOR_EACH (known, reasons->operands) {
        if (signal_equal(known->signal, operand.signal)) {
            known->decides |= operand.decides;
            return;
        }
    }
    ARRAY_PUSH(pool, reasons->operands, operand);
}

struct reasons reasons_of_wiring(struct pool *pool, const struct view *view,
                                 const struct wiring *wiring)
{
    const struct expression *expression = &wiring->expression;
    struct term *terms = evaluate_terms(pool, view, wiring), *whole = &terms[expression->count - 1];
    enum quality own = quality_reason(view_read(view, wiring->target).quality);
    struct reasons reasons = {0};
    bool is_cut = false, inherits_fault = false;

    whole->decides = true;
    for (uint32_t i = expression->count; i-- > 0;)
        if (terms[i].decides)
            is_cut |= pass_down(expression->operations, terms, i);
    for (uint32_t i = 0; i < expression->count; i++) {
        if (expression->operations[i].code != OP_LOAD)
            continue;
        inherits_fault |= terms[i].decides && quality_reason(terms[i].result.quality) == own;
        add_operand(pool, &reasons,
                    (struct operand){wiring->sources[expression->operations[i].source].signal,
                                     terms[i].decides});
    }
    if (!inherits_fault && (own == QUALITY_MATH || own == QUALITY_RANGE)) {
        reasons.kind = CAUSE_KIND_FAULT;
        reasons.text = own == QUALITY_MATH ? "the result is not a finite number"
                                           : "the result is out of this pin's range";
    } else if (is_cut) {
        reasons.kind = CAUSE_KIND_LIMIT;
        reasons.text = "a limit in the expression holds";
    }
    return reasons;
}
