/* SPDX-License-Identifier: MIT */
/* VAR_INPUT, VAR_OUTPUT, FUZZIFY and DEFUZZIFY. */
#include "base/spelling.h"
#include "base/text.h"
#include "blocks/fuzzy/fcl_parser.h"

#include <math.h>

static bool read_range(struct fcl_parser *parser)
{
    struct fcl_lexer *lexer = &parser->lexer;
    struct fuzzy_variable *variable = parser->variable;

    if (!(fcl_at(lexer, "(") || fcl_expect_colon(parser)) || !fcl_expect(lexer, "(") ||
        !fcl_any_number(lexer, &variable->low) || !fcl_expect(lexer, "..") ||
        !fcl_any_number(lexer, &variable->high) || !fcl_expect(lexer, ")"))
        return false;
    return variable->low < variable->high ||
           fcl_refuse(lexer, lexer->previous.line, NULL, "the RANGE of %s must go from low to high",
                      variable->name);
}

static bool declare(struct fcl_parser *parser, bool is_output)
{
    struct fcl_lexer *lexer = &parser->lexer;
    struct fuzzy_system *system = parser->system;
    __auto_type list = is_output ? &system->outputs : &system->inputs;
    struct fuzzy_variable *variable = POOL_NEW(lexer->pool, struct fuzzy_variable, 1);

    *variable = (struct fuzzy_variable){
        .line = lexer->token.line,
        .index = (uint32_t)list->count,
        .is_output = is_output,
        .initial = NAN,
        .low = -INFINITY,
        .high = INFINITY,
        .keeps_value = true,
    };
    variable->name = fcl_name(lexer, "a variable's name");
    if (!variable->name)
        return false;
    if (name_table_add(&parser->names, &lexer->errors->pool, NULL, variable->name, variable))
        return fcl_refuse(lexer, variable->line, "letter case is ignored", "%s is declared twice",
                          variable->name);
    ARRAY_PUSH(lexer->pool, *list, variable);
    parser->variable = variable;
    return fcl_within_limit(parser, system->inputs.count + system->outputs.count,
                            FUZZY_MAX_VARIABLES, "variables");
}

/* a, b : REAL := 1 */
static bool read_declaration(struct fcl_parser *parser, bool is_output)
{
    struct fcl_lexer *lexer = &parser->lexer;
    __auto_type list = is_output ? &parser->system->outputs : &parser->system->inputs;
    size_t first = list->count;
    double initial = NAN;

    if (!fcl_token_is(&lexer->next, ":") && !fcl_token_is(&lexer->next, ","))
        return fcl_expected(lexer, "END_VAR, or a declaration such as 'x : REAL'");
    do {
        if (!declare(parser, is_output))
            return false;
    } while (fcl_accept(lexer, ","));
    if (!fcl_expect(lexer, ":"))
        return false;
    if (!fcl_accept(lexer, "REAL") && !fcl_accept(lexer, "LREAL"))
        return fcl_refuse(lexer, lexer->token.line, "write REAL", "the type %s is not supported",
                          fcl_spelling(lexer));
    if (fcl_accept(lexer, ":=") && !fcl_number(lexer, &initial))
        return false;
    for (size_t i = first; i < list->count; i++)
        list->items[i]->initial = initial;
    return true;
}

static bool read_declarations(struct fcl_parser *parser, bool is_output)
{
    struct fcl_lexer *lexer = &parser->lexer;

    parser->variable = NULL;
    while (!parser->stopped && !fcl_accept(lexer, "END_VAR")) {
        /* jFuzzyLogic lets a RANGE follow a declaration. */
        if (parser->variable && fcl_token_is(&lexer->next, ":=") && fcl_accept(lexer, "RANGE"))
            parser->stopped = !read_range(parser);
        else if (!fcl_accept(lexer, ";"))
            parser->stopped = !read_declaration(parser, is_output);
    }
    return !parser->stopped;
}

bool fcl_read_inputs(struct fcl_parser *parser)
{
    return read_declarations(parser, false);
}

bool fcl_read_outputs(struct fcl_parser *parser)
{
    return read_declarations(parser, true);
}

struct fuzzy_variable *fcl_read_variable(struct fcl_parser *parser)
{
    struct fcl_lexer *lexer = &parser->lexer;
    struct fuzzy_variable *variable =
        name_table_find(&parser->names, NULL, lexer->token.text, (size_t)lexer->token.length);

    if (variable) {
        fcl_advance(lexer);
    } else if (lexer->token.kind != FCL_WORD) {
        fcl_expected(lexer, "a variable");
    } else {
        struct spelling spelling = {.word = fcl_spelling(lexer)};

        ARRAY_FOR_EACH (input, parser->system->inputs)
            spelling_offer(&spelling, (*input)->name);
        ARRAY_FOR_EACH (output, parser->system->outputs)
            spelling_offer(&spelling, (*output)->name);
        fcl_refuse(lexer, lexer->token.line, NULL, "unknown variable '%s'", spelling.word);
        spelling_hint(&spelling, lexer->errors, "declare it in VAR_INPUT or VAR_OUTPUT first");
    }
    return variable;
}

static const struct fcl_method {
    const char *name;
    enum fuzzy_method method;
    bool for_shapes, for_singletons;
} methods[] = {
    {"COG", FUZZY_CENTROID, true, true},     {"COGS", FUZZY_CENTROID, false, true},
    {"COGF", FUZZY_CENTROID, false, true},   {"COGSS", FUZZY_WEIGHTED_SUM, false, true},
    {"COA", FUZZY_BISECTOR, true, false},    {"LM", FUZZY_LEFT_MAXIMUM, true, true},
    {"RM", FUZZY_RIGHT_MAXIMUM, true, true}, {"MM", FUZZY_MIDDLE_OF_MAXIMUM, true, false},
};

static const char *list_methods(struct pool *pool, bool for_shapes, bool for_singletons)
{
    struct text list = {pool};

    for (size_t i = 0; i < COUNT_OF(methods); i++)
        if ((for_shapes && methods[i].for_shapes) || (for_singletons && methods[i].for_singletons))
            text_printf(&list, "%s%s", list.length ? ", " : "it can be ", methods[i].name);
    return list.chars;
}

static bool read_method(struct fcl_parser *parser)
{
    struct fcl_lexer *lexer = &parser->lexer;

    if (!fcl_expect_colon(parser))
        return false;
    parser->method_line = lexer->token.line;
    for (size_t i = 0; i < COUNT_OF(methods); i++) {
        if (fcl_accept(lexer, methods[i].name)) {
            parser->method = &methods[i];
            parser->variable->method = methods[i].method;
            return true;
        }
    }
    return fcl_refuse(lexer, lexer->token.line, list_methods(&lexer->errors->pool, true, true),
                      "METHOD : %s is not supported", fcl_spelling(lexer));
}

/* fuzzylite's RANGE, PREVIOUS, or both. */
static bool read_lock(struct fcl_parser *parser)
{
    struct fcl_lexer *lexer = &parser->lexer;

    if (!fcl_expect_colon(parser))
        return false;
    do {
        if (fcl_accept(lexer, "RANGE"))
            parser->variable->is_locked_in_range = true;
        else if (fcl_accept(lexer, "PREVIOUS"))
            parser->locks_previous = true;
        else
            return fcl_expected(lexer, "RANGE or PREVIOUS");
    } while (fcl_accept(lexer, "|"));
    return true;
}

/* A number, NC, or as fuzzylite writes it: nan, or either kind of number and "| NC". */
static bool read_default(struct fcl_parser *parser)
{
    struct fcl_lexer *lexer = &parser->lexer;
    struct fuzzy_variable *output = parser->variable;

    if (!fcl_expect_colon(parser))
        return false;
    if (fcl_accept(lexer, "NC"))
        return true;
    if (fcl_accept(lexer, "nan"))
        output->fallback = NAN;
    else if (!fcl_number(lexer, &output->fallback))
        return false;
    output->keeps_value = fcl_accept(lexer, "|");
    return !output->keeps_value || fcl_expect(lexer, "NC");
}

static bool read_accumulation(struct fcl_parser *parser)
{
    const struct fcl_operator *read = fcl_read_operator(parser, "ACCU");

    parser->variable->accumulation = read ? read->how : FUZZY_UNSET;
    return read;
}

static bool read_terms_of(struct fcl_parser *parser, bool is_output,
                          const struct fcl_statement *statements)
{
    struct fcl_lexer *lexer = &parser->lexer;
    int line = lexer->token.line;
    struct fuzzy_variable *variable = parser->variable = fcl_read_variable(parser);

    if (!variable)
        return false;
    if (variable->is_output != is_output)
        return fcl_refuse(lexer, line, "FUZZIFY is for inputs, and DEFUZZIFY for outputs",
                          "%s is an %s", variable->name, is_output ? "input" : "output");
    if (variable->terms.count)
        return fcl_refuse(lexer, line, NULL, "%s has its terms already", variable->name);
    return fcl_read_section(parser, statements);
}

bool fcl_read_fuzzify(struct fcl_parser *parser)
{
    static const struct fcl_statement statements[] = {
        {"TERM", fcl_read_term, .repeats = true},
        {"RANGE", read_range},
        {"ENABLED", fcl_read_enabled},
        {"END_FUZZIFY"},
    };

    return read_terms_of(parser, false, statements);
}

static bool check_kind_of_terms(struct fcl_parser *parser, struct fuzzy_variable *output)
{
    bool has_shapes = false;

    ARRAY_FOR_EACH (term, output->terms) {
        output->has_formulas |= (*term)->formula != NULL;
        output->has_singletons |= (*term)->points.count == 1 || (*term)->formula;
        has_shapes |= (*term)->points.count > 1;
        if (output->has_singletons && has_shapes)
            return fcl_refuse(&parser->lexer, (*term)->line, "use one kind of term",
                              "%s mixes singletons and shapes", output->name);
    }

    const struct fcl_method *method = parser->method;

    if (!method || ((!has_shapes || method->for_shapes) &&
                    (!output->has_singletons || method->for_singletons)))
        return true;
    return fcl_refuse(&parser->lexer, parser->method_line,
                      list_methods(&parser->lexer.errors->pool, has_shapes, !has_shapes),
                      "METHOD : %s is supported only for %s", method->name,
                      has_shapes ? "singletons" : "shapes");
}

bool fcl_read_defuzzify(struct fcl_parser *parser)
{
    static const struct fcl_statement statements[] = {
        {"TERM", fcl_read_term, .repeats = true},
        {"RANGE", read_range},
        {"METHOD", read_method},
        {"DEFAULT", read_default},
        {"ACCU", read_accumulation},
        {"LOCK", read_lock},
        {"ENABLED", fcl_read_enabled},
        {"END_DEFUZZIFY"},
    };

    parser->method = NULL;
    parser->locks_previous = false;
    if (!read_terms_of(parser, true, statements))
        return false;
    parser->variable->keeps_value |= parser->locks_previous;
    return check_kind_of_terms(parser, parser->variable);
}
