/* SPDX-License-Identifier: MIT */
/* Evaluates a compiled expression, with its quality. */
#include "engine/expression/expression.h"
#include "engine/expression/functions.h"

double operation_calculate(const struct operation *operation, const double *x)
{
    switch (operation->code) {
    case OP_NEGATE:
        return -x[0];
    case OP_NOT:
        return x[0] == 0;
    case OP_ADD:
        return x[0] + x[1];
    case OP_SUBTRACT:
        return x[0] - x[1];
    case OP_MULTIPLY:
        return x[0] * x[1];
    case OP_DIVIDE:
        return x[0] / x[1];
    case OP_REMAINDER:
        return fmod(x[0], x[1]);
    case OP_POWER:
        return pow(x[0], x[1]);
    case OP_LESS:
        return x[0] < x[1];
    case OP_AT_MOST:
        return x[0] <= x[1];
    case OP_GREATER:
        return x[0] > x[1];
    case OP_AT_LEAST:
        return x[0] >= x[1];
    case OP_EQUAL:
        return x[0] == x[1];
    case OP_UNEQUAL:
        return x[0] != x[1];
    case OP_AND:
        return x[0] != 0 && x[1] != 0;
    case OP_OR:
        return x[0] != 0 || x[1] != 0;
    case OP_XOR:
        return (x[0] != 0) != (x[1] != 0);
    case OP_TRANSLATE:
        return translate(operation->translation, x[0]);
    default:
        return operation->function->unary ? operation->function->unary(x[0])
                                          : operation->function->apply(x, operation->operands);
    }
}

/* A good 0 settles an `and`, and a good 1 an `or`, whatever the other side is. */
static bool is_settled(enum opcode code, const double *x, const enum quality *quality)
{
    if (code != OP_AND && code != OP_OR)
        return false;

    bool settles = code == OP_OR;

    return (!quality[0] && (x[0] != 0) == settles) || (!quality[1] && (x[1] != 0) == settles);
}

/* Whether an operand that is starting could yet make the result good, in spite of a fault. */
static bool is_undecided(enum opcode code, const enum quality *quality)
{
    if (code == OP_AND || code == OP_OR)
        return quality_is_starting(quality[0]) || quality_is_starting(quality[1]);
    return (code == OP_GOOD || code == OP_IF) && quality_is_starting(quality[0]);
}

/* Replaces the operands at `x` and `quality` with the result. */
static void operate(const struct operation *operation, double *x, enum quality *quality)
{
    if (is_settled(operation->code, x, quality)) {
        x[0] = operation->code == OP_OR;
        quality[0] = QUALITY_GOOD;
    } else if (is_undecided(operation->code, quality)) {
        quality[0] = QUALITY_WAITING;
    } else if (operation->code == OP_GOOD) {
        x[0] = quality[0] == QUALITY_GOOD;
        quality[0] = QUALITY_GOOD;
    } else if (operation->code == OP_IF) {
        int chosen = x[0] != 0 ? 1 : 2;

        x[0] = x[chosen];
        quality[0] = quality_join(quality[0], quality[chosen]);
    } else {
        for (uint32_t i = 1; i < operation->operands; i++)
            quality[0] = quality_join(quality[0], quality[i]);
        if (quality[0] == QUALITY_GOOD)
            x[0] = operation_calculate(operation, x);
    }
}

enum quality expression_evaluate(const struct expression *expression, const uint32_t *cells,
                                 const double *values, const uint8_t *quality, double *result)
{
    double stack[EXPRESSION_MAX_DEPTH];
    enum quality qualities[EXPRESSION_MAX_DEPTH];
    uint32_t height = 0;

    stack[0] = 0;
    qualities[0] = QUALITY_NO_VALUE;
    for (uint32_t i = 0; i < expression->count; i++) {
        const struct operation *operation = &expression->operations[i];
        uint32_t top = height - operation->operands;

        if (operation->code == OP_CONSTANT) {
            stack[top] = operation->constant;
            qualities[top] = QUALITY_GOOD;
        } else if (operation->code == OP_LOAD) {
            stack[top] = values[cells[operation->source]];
            qualities[top] = quality[cells[operation->source]];
        } else {
            operate(operation, &stack[top], &qualities[top]);
        }
        if (UNLIKELY(!isfinite(stack[top])) && !quality_is_starting(qualities[top]))
            qualities[top] = quality_join(qualities[top], QUALITY_MATH);
        height = top + 1;
    }
    if (qualities[0] == QUALITY_GOOD)
        *result = stack[0];
    return qualities[0];
}
