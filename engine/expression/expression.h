/* SPDX-License-Identifier: MIT */
/* Expressions: compiled once into operations on a stack, and evaluated without allocating. */
#pragma once

#include "base/errors.h"
#include "blocks/quality.h"

#include <math.h>
#include <stdint.h>

#define EXPRESSION_MAX_LENGTH 4096
#define EXPRESSION_MAX_DEPTH 64

enum opcode {
    OP_CONSTANT,
    OP_LOAD,
    OP_NEGATE,
    OP_NOT,
    OP_GOOD,
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_REMAINDER,
    OP_POWER,
    OP_LESS,
    OP_AT_MOST,
    OP_GREATER,
    OP_AT_LEAST,
    OP_EQUAL,
    OP_UNEQUAL,
    OP_AND,
    OP_OR,
    OP_XOR,
    OP_IF,
    OP_CALL,
    OP_TRANSLATE, /* has no syntax: the loader adds it */
};

/* For each state of one list, its number in another, or NaN. */
struct translation {
    const double *numbers;
    uint32_t count;
};

static inline double translate(const struct translation *translation, double state)
{
    return state >= 0 && state < translation->count ? translation->numbers[(int)state] : NAN;
}

struct operation {
    enum opcode code;
    uint32_t operands; /* how many it takes from the stack */
    union {
        double constant;
        uint32_t source;
        const struct function *function;
        const struct translation *translation;
    };
};

struct expression {
    const struct operation *operations;
    uint32_t count;
};

struct name_use {
    const char *name;
    bool delayed;                     /* inside prev() */
    bool quality_only;                /* inside good() */
    bool never_bad;                   /* inside last_good() */
    const struct operation *compared; /* what stands before the == or != that it follows, or NULL */
};

struct expression_scope {
    /*
     * Makes `operation` an OP_CONSTANT, or an OP_LOAD with a source number of the caller's
     * choosing. For a name that is wrong it reports an error.
     */
    void (*resolve)(void *context, const struct name_use *use, struct operation *operation);
    void *context;
};

/*
 * Returns false after a syntax error. Messages begin with `subject`. The operations are in `pool`,
 * with much room to spare.
 */
bool expression_compile(struct expression *expression, struct pool *pool, const char *text,
                        const struct expression_scope *scope, const char *subject,
                        struct place place, struct errors *errors);

/*
 * Source n is found at index cells[n] of `values` and `quality`. The result is finite, and is
 * written only if it is good.
 */
enum quality expression_evaluate(const struct expression *expression, const uint32_t *cells,
                                 const double *values, const uint8_t *quality, double *result);

/* The result of an operation that has operands, all of which are good. Not for good() and if(). */
double operation_calculate(const struct operation *operation, const double *operands);

/* Whether a word belongs to the language, so that it cannot name anything. */
bool expression_reserves(const char *word);
