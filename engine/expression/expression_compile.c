/* SPDX-License-Identifier: MIT */
/* Parses an expression into instructions for a stack. */
#include "base/duration.h"
#include "base/literal.h"
#include "base/spelling.h"
#include "base/text.h"
#include "blocks/synonyms.h"
#include "engine/expression/expression.h"
#include "engine/expression/functions.h"

#include <stdlib.h>
#include <string.h>

enum binding {
    BINDS_OR = 1,
    BINDS_XOR,
    BINDS_AND,
    BINDS_NOT,
    BINDS_COMPARISON,
    BINDS_SUM,
    BINDS_PRODUCT,
    BINDS_SIGN,
    BINDS_POWER,
};

/* A symbol stands before any that begins it. */
static const struct infix {
    const char *symbol;
    enum binding binding;
    enum opcode code;
} infixes[] = {
    {"or", BINDS_OR, OP_OR},
    {"xor", BINDS_XOR, OP_XOR},
    {"and", BINDS_AND, OP_AND},
    {"<=", BINDS_COMPARISON, OP_AT_MOST},
    {">=", BINDS_COMPARISON, OP_AT_LEAST},
    {"==", BINDS_COMPARISON, OP_EQUAL},
    {"!=", BINDS_COMPARISON, OP_UNEQUAL},
    {"<>", BINDS_COMPARISON, OP_UNEQUAL},
    {"<", BINDS_COMPARISON, OP_LESS},
    {">", BINDS_COMPARISON, OP_GREATER},
    {"=", BINDS_COMPARISON, OP_EQUAL},
    {"+", BINDS_SUM, OP_ADD},
    {"-", BINDS_SUM, OP_SUBTRACT},
    {"*", BINDS_PRODUCT, OP_MULTIPLY},
    {"/", BINDS_PRODUCT, OP_DIVIDE},
    {"%", BINDS_PRODUCT, OP_REMAINDER},
    {"^", BINDS_POWER, OP_POWER},
};

struct compiler {
    struct pool *pool;
    const struct expression_scope *scope;
    const char *subject;
    struct place place;
    struct errors *errors;
    const char *next;
    ARRAY(struct operation) operations;
    uint32_t height, nesting;
    struct name_use use;
    size_t before_equals; /* the number of operations at the last == or != */
};

static bool compile(struct compiler *compiler, enum binding weakest);

bool expression_reserves(const char *word)
{
    return word_index((const char *const[]){"and", "or", "xor", "not", "true", "false", NULL},
                      word) >= 0;
}

static bool refuse(struct compiler *compiler, const char *message, const char *hint)
{
    errors_add(compiler->errors, compiler->place, "%s: %s", compiler->subject, message);
    if (hint)
        errors_hint(compiler->errors, "%s", hint);
    return false;
}

static bool expected(struct compiler *compiler, const char *what)
{
    const char *next = compiler->next, *hint = NULL;

    if (!*next)
        return refuse(compiler,
                      pool_printf(compiler->pool, "the expression ends where %s should come", what),
                      NULL);
    if (strchr("&|!", *next))
        hint = "write and, or, not";
    else if (next[0] == ',' && is_digit(next[1]))
        hint = "write decimals with a point";
    else if (next[0] == '{')
        hint = "braces are for copies and templates, and for a range in a list";
    else if (next[0] == '*')
        hint = "a power is written with ^";
    else if (is_letter(next[0]))
        hint = "the units of time are us, ms, s, min, h and d";
    return refuse(compiler, pool_printf(compiler->pool, "expected %s at '%.20s'", what, next),
                  hint);
}

static bool at_symbol(struct compiler *compiler, const char *symbol)
{
    size_t length = strlen(symbol);

    while (is_blank(*compiler->next))
        compiler->next++;
    return strncasecmp(compiler->next, symbol, length) == 0 &&
           !(is_letter(symbol[0]) && is_name_character(compiler->next[length]));
}

static bool accept(struct compiler *compiler, const char *symbol)
{
    bool found = at_symbol(compiler, symbol);

    compiler->next += found ? strlen(symbol) : 0;
    return found;
}

static bool emit(struct compiler *compiler, struct operation operation)
{
    ARRAY_PUSH(compiler->pool, compiler->operations, operation);
    compiler->height = compiler->height - operation.operands + 1;
    return compiler->height <= EXPRESSION_MAX_DEPTH ||
           refuse(compiler, "the expression is nested too deeply", "split it over value blocks");
}

static bool emit_constant(struct compiler *compiler, double value)
{
    if (!isfinite(value))
        return refuse(compiler, "a number is too large", NULL);
    return emit(compiler, (struct operation){OP_CONSTANT, .constant = value});
}

static bool compile_arguments(struct compiler *compiler, const struct function *function,
                              uint32_t *count)
{
    *count = 0;
    if (!accept(compiler, ")")) {
        do {
            if (!compile(compiler, BINDS_OR))
                return false;
            ++*count;
        } while (accept(compiler, ","));
        if (!accept(compiler, ")"))
            return expected(compiler, "',' or ')'");
    }
    if (*count >= function->fewest && *count <= function->most)
        return true;
    return refuse(compiler,
                  pool_printf(compiler->pool, "wrong number of arguments to %s", function->name),
                  pool_printf(compiler->pool, "write %s(%s)", function->name, function->arguments));
}

static bool compile_call(struct compiler *compiler, const char *name)
{
    const struct function *function = function_find(name);
    struct name_use outer = compiler->use;
    bool keeps = name_equal(name, "last_good"), delays = keeps || name_equal(name, "prev");
    bool tests = name_equal(name, "good");
    uint32_t count;

    if (!function) {
        struct spelling spelling = {.word = name};

        for (function = functions; function->name; function++)
            spelling_offer(&spelling, function->name);
        errors_add(compiler->errors, compiler->place, "%s: unknown function '%s'",
                   compiler->subject, name);
        if (synonyms_meant(compiler->pool, name))
            errors_hint(compiler->errors, "regelctl blocks %s shows what does that", name);
        else
            spelling_hint(&spelling, compiler->errors, "regelctl blocks lists the functions");
        return false;
    }
    if (delays && outer.delayed)
        return refuse(compiler, "prev inside prev", "put the inner one into a value block");
    compiler->use.delayed |= delays;
    compiler->use.never_bad |= keeps;
    compiler->use.quality_only |= tests;
    if (!compile_arguments(compiler, function, &count))
        return false;
    compiler->use = outer;

    enum opcode code = tests ? OP_GOOD : name_equal(name, "if") ? OP_IF : OP_CALL;

    return delays || emit(compiler, (struct operation){code, count, .function = function});
}

/* Words parted by dots, and perhaps an index: loop.block.pin[2]. */
static size_t name_length(const char *text)
{
    size_t length = 0;

    while (is_name_character(text[length]) || (text[length] == '.' && is_letter(text[length + 1])))
        length++;

    size_t digits = text[length] == '[' ? strspn(text + length + 1, "0123456789") : 0;

    return digits && text[length + 1 + digits] == ']' ? length + digits + 2 : length;
}

static bool compile_name(struct compiler *compiler)
{
    size_t length = name_length(compiler->next);
    const char *name = pool_strndup(compiler->pool, compiler->next, length);
    struct operation operation = {OP_CONSTANT};

    if (expression_reserves(name))
        return expected(compiler, "a value");
    compiler->next += length;
    if (accept(compiler, "("))
        return compile_call(compiler, name);
    compiler->use.name = name;
    compiler->use.compared =
        compiler->before_equals && compiler->before_equals == compiler->operations.count
            ? &compiler->operations.items[compiler->before_equals - 1]
            : NULL;
    compiler->scope->resolve(compiler->scope->context, &compiler->use, &operation);
    return emit(compiler, operation);
}

static size_t constant_scan(const char *text, double *value)
{
    if (strncasecmp(text, "0x", 2) == 0) {
        char *end;

        *value = strtod(text, &end);
        return (size_t)(end - text);
    }

    size_t length = literal_scan(text, value);

    if (!length)
        length = duration_scan(text, value);
    return length ? length : number_scan(text, value);
}

static bool refuse_literal(struct compiler *compiler)
{
    return refuse(compiler, pool_printf(compiler->pool, "cannot read '%.24s'", compiler->next),
                  LITERAL_HINT);
}

static bool compile_operand(struct compiler *compiler)
{
    double value = 0;

    if (accept(compiler, "not"))
        return compile(compiler, BINDS_NOT) && emit(compiler, (struct operation){OP_NOT, 1});
    if (accept(compiler, "-"))
        return compile(compiler, BINDS_SIGN) && emit(compiler, (struct operation){OP_NEGATE, 1});
    if (accept(compiler, "+"))
        return compile(compiler, BINDS_SIGN);
    if (accept(compiler, "("))
        return compile(compiler, BINDS_OR) && (accept(compiler, ")") || expected(compiler, "')'"));
    if (accept(compiler, "true"))
        return emit_constant(compiler, 1);
    if (accept(compiler, "false"))
        return emit_constant(compiler, 0);

    size_t length = constant_scan(compiler->next, &value);
    size_t first_word = length ? length : name_length(compiler->next);

    if (compiler->next[first_word] == '#' || (isinf(value) && memchr(compiler->next, '#', length)))
        return refuse_literal(compiler);
    compiler->next += length;
    if (length)
        return emit_constant(compiler, value);
    return is_letter(*compiler->next) ? compile_name(compiler) : expected(compiler, "a value");
}

static const struct infix *infix_ahead(struct compiler *compiler)
{
    for (size_t i = 0; i < COUNT_OF(infixes); i++)
        if (at_symbol(compiler, infixes[i].symbol))
            return &infixes[i];
    return NULL;
}

/* Compiles an operand, and all operators after it that bind at least as strongly as `weakest`. */
static bool compile(struct compiler *compiler, enum binding weakest)
{
    bool compared = false;

    if (++compiler->nesting > EXPRESSION_MAX_DEPTH)
        return refuse(compiler, "the expression is nested too deeply",
                      "split it over value blocks");
    if (!compile_operand(compiler))
        return false;
    for (const struct infix *infix; (infix = infix_ahead(compiler)) && infix->binding >= weakest;) {
        if (compared && infix->binding == BINDS_COMPARISON)
            return refuse(compiler, "comparisons cannot be chained", "write a < b and b < c");
        compared = infix->binding == BINDS_COMPARISON;
        compiler->next += strlen(infix->symbol);
        if (infix->code == OP_EQUAL || infix->code == OP_UNEQUAL)
            compiler->before_equals = compiler->operations.count;
        if (!compile(compiler, infix->code == OP_POWER ? BINDS_POWER : infix->binding + 1) ||
            !emit(compiler, (struct operation){infix->code, 2}))
            return false;
    }
    compiler->nesting--;
    return true;
}

bool expression_compile(struct expression *expression, struct pool *pool, const char *text,
                        const struct expression_scope *scope, const char *subject,
                        struct place place, struct errors *errors)
{
    struct compiler compiler = {pool, scope, subject, place, errors, .next = text};

    if (strlen(text) > EXPRESSION_MAX_LENGTH)
        return refuse(
            &compiler,
            pool_printf(pool, "the expression is longer than %d characters", EXPRESSION_MAX_LENGTH),
            "split it over value blocks");
    if (!compile(&compiler, BINDS_OR))
        return false;
    if (*compiler.next)
        return expected(&compiler, "an operator");
    *expression =
        (struct expression){compiler.operations.items, (uint32_t)compiler.operations.count};
    return true;
}
