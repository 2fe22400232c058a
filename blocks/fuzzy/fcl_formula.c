/* SPDX-License-Identifier: MIT */
/* The terms Linear and Function: singletons whose place is computed, after Takagi and Sugeno. */
#include "base/spelling.h"
#include "blocks/fuzzy/fcl_parser.h"

#include <math.h>

/* This also bounds the depth of the recursion that evaluates them. */
#define MAX_OPERATIONS 256

static double add(double a, double b)
{
    return a + b;
}

static double subtract(double a, double b)
{
    return a - b;
}

static double multiply(double a, double b)
{
    return a * b;
}

static double divide(double a, double b)
{
    return a / b;
}

static double negate(double a)
{
    return -a;
}

static const struct function {
    const char *name;
    double (*unary)(double);
    double (*binary)(double, double);
} functions[] = {
    {"abs", fabs},      {"fabs", fabs},       {"sqrt", sqrt},         {"exp", exp},
    {"ln", log},        {"log10", log10},     {"sin", sin},           {"cos", cos},
    {"tan", tan},       {"asin", asin},       {"acos", acos},         {"atan", atan},
    {"sinh", sinh},     {"cosh", cosh},       {"tanh", tanh},         {"floor", floor},
    {"ceil", ceil},     {"round", round},     {"min", NULL, fmin},    {"max", NULL, fmax},
    {"pow", NULL, pow}, {"fmod", NULL, fmod}, {"atan2", NULL, atan2},
};

/* The weakest rank first. */
static const struct function ranks[][3] = {
    {{"+", NULL, add}, {"-", NULL, subtract}},
    {{"*", NULL, multiply}, {"/", NULL, divide}, {"%", NULL, fmod}},
};

struct formula {
    struct fcl_parser *parser;
    struct fcl_lexer *lexer;
    size_t size, nesting;
};

static const struct fuzzy_operation *make(struct formula *formula, struct fuzzy_operation operation)
{
    bool has_operands = operation.unary || operation.binary;

    if ((has_operands && !operation.operands[0]) || (operation.binary && !operation.operands[1]) ||
        !fcl_within_limit(formula->parser, formula->size += has_operands, MAX_OPERATIONS,
                          "operations in a formula"))
        return NULL;
    return pool_copy(formula->lexer->pool, &operation, 1, sizeof operation);
}

static const struct fuzzy_operation *join(struct formula *formula, double (*binary)(double, double),
                                          const struct fuzzy_operation *first,
                                          const struct fuzzy_operation *second)
{
    return make(formula, (struct fuzzy_operation){.binary = binary, .operands = {first, second}});
}

static const struct fuzzy_operation *read_rank(struct formula *formula, size_t rank);

static const struct fuzzy_operation *read_call(struct formula *formula)
{
    struct fcl_lexer *lexer = formula->lexer;
    struct spelling spelling = {.word = fcl_spelling(lexer)};

    for (const struct function *known = functions; known < functions + COUNT_OF(functions);
         known++) {
        spelling_offer(&spelling, known->name);
        if (!fcl_accept(lexer, known->name))
            continue;

        struct fuzzy_operation call = {.unary = known->unary, .binary = known->binary};

        fcl_advance(lexer);
        call.operands[0] = read_rank(formula, 0);
        if (call.operands[0] && call.binary && fcl_expect(lexer, ","))
            call.operands[1] = read_rank(formula, 0);

        const struct fuzzy_operation *made = make(formula, call);

        return made && fcl_expect(lexer, ")") ? made : NULL;
    }
    if (fcl_at(lexer, "log")) {
        fcl_refuse(lexer, lexer->token.line, "write ln or log10",
                   "log has the base e in fuzzylite, and 10 in jFuzzyLogic");
        return NULL;
    }
    fcl_refuse(lexer, lexer->token.line, NULL, "unknown function '%s'", spelling.word);
    spelling_hint(&spelling, lexer->errors, NULL);
    return NULL;
}

static const struct fuzzy_operation *read_operand(struct formula *formula)
{
    struct fcl_lexer *lexer = formula->lexer;
    struct fuzzy_operation operand = {0};

    if (fcl_accept(lexer, "(")) {
        const struct fuzzy_operation *inner = read_rank(formula, 0);

        return inner && fcl_expect(lexer, ")") ? inner : NULL;
    }
    if (lexer->token.kind != FCL_WORD)
        return fcl_number(lexer, &operand.constant) ? make(formula, operand) : NULL;
    if (fcl_token_is(&lexer->next, "("))
        return read_call(formula);
    operand.variable = fcl_read_variable(formula->parser);
    if (!operand.variable)
        return NULL;
    if (!operand.variable->is_output || operand.variable->index < formula->parser->variable->index)
        return make(formula, operand);
    fcl_refuse(lexer, lexer->previous.line, "outputs are computed in the order of VAR_OUTPUT",
               "%s is not yet known to a term of %s", operand.variable->name,
               formula->parser->variable->name);
    return NULL;
}

/* -a^b is -(a^b), and a^b^c is a^(b^c). */
static const struct fuzzy_operation *read_power(struct formula *formula)
{
    struct fcl_lexer *lexer = formula->lexer;
    const struct fuzzy_operation *power;

    if (!fcl_within_limit(formula->parser, ++formula->nesting, FCL_MAX_NESTING,
                          "levels in a formula"))
        return NULL;
    if (fcl_accept(lexer, "-") || fcl_accept(lexer, "~")) {
        const struct fuzzy_operation *operand = read_power(formula);

        power = make(formula, (struct fuzzy_operation){.unary = negate, .operands = {operand}});
    } else {
        fcl_accept(lexer, "+");
        power = read_operand(formula);
        if (power && fcl_accept(lexer, "^"))
            power = join(formula, pow, power, read_power(formula));
    }
    formula->nesting--;
    return power;
}

static const struct function *accept_operator(struct fcl_lexer *lexer, size_t rank)
{
    for (size_t i = 0; i < COUNT_OF(ranks[rank]) && ranks[rank][i].name; i++)
        if (fcl_accept(lexer, ranks[rank][i].name))
            return &ranks[rank][i];
    return NULL;
}

static const struct fuzzy_operation *read_rank(struct formula *formula, size_t rank)
{
    if (rank == COUNT_OF(ranks))
        return read_power(formula);

    const struct fuzzy_operation *result = read_rank(formula, rank + 1);

    for (const struct function *sign; result && (sign = accept_operator(formula->lexer, rank));)
        result = join(formula, sign->binary, result, read_rank(formula, rank + 1));
    return result;
}

bool fcl_read_function(struct fcl_parser *parser, struct fuzzy_term *term)
{
    fcl_scan_again(&parser->lexer, true);
    term->formula = read_rank(&(struct formula){parser, &parser->lexer}, 0);
    fcl_scan_again(&parser->lexer, false);
    return term->formula;
}

bool fcl_read_linear(struct fcl_parser *parser, struct fuzzy_term *term)
{
    struct fcl_lexer *lexer = &parser->lexer;
    struct formula formula = {parser, lexer};
    size_t count = 0, inputs = parser->system->inputs.count;

    for (; count <= inputs && fcl_at_number(lexer); count++) {
        struct fuzzy_operation factor = {0};

        if (!fcl_number(lexer, &factor.constant))
            return false;

        const struct fuzzy_operation *summand = make(&formula, factor);

        if (count < inputs) {
            struct fuzzy_operation input = {.variable = parser->system->inputs.items[count]};

            summand = join(&formula, multiply, summand, make(&formula, input));
        }
        term->formula = count ? join(&formula, add, term->formula, summand) : summand;
        if (!term->formula)
            return false;
    }
    return (count && count >= inputs && !fcl_at_number(lexer)) ||
           fcl_refuse(
               lexer, term->line, NULL,
               "TERM %s: Linear takes %zu numbers, one for each input, and perhaps a constant",
               term->name, inputs);
}
