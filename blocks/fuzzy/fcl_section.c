/* SPDX-License-Identifier: MIT */
/* What all sections of an FCL file have in common. */
#include "base/spelling.h"
#include "base/text.h"
#include "blocks/fuzzy/fcl_parser.h"

#define MAX_ERRORS 20

static const struct fcl_statement *statement_at(const struct fcl_lexer *lexer,
                                                const struct fcl_statement *statement)
{
    for (; !fcl_at(lexer, statement->keyword); statement++)
        if (!statement->read)
            return NULL;
    return statement;
}

static bool refuse_statement(struct fcl_lexer *lexer, const struct fcl_statement *statement)
{
    struct spelling spelling = {.word = fcl_spelling(lexer)};

    for (; statement->read; statement++)
        spelling_offer(&spelling, statement->keyword);
    spelling_offer(&spelling, statement->keyword);
    if (!is_letter(*spelling.word))
        return fcl_expected(lexer, lexer->token.kind == FCL_END ? statement->keyword : "a keyword");
    fcl_refuse(lexer, lexer->token.line, NULL, "'%s' is not supported before %s", spelling.word,
               statement->keyword);
    spelling_hint(&spelling, lexer->errors, NULL);
    return false;
}

/* The AND of a setting has a colon after it, unlike that of a rule. */
static bool starts_statement(const struct fcl_lexer *lexer, const struct fcl_statement *statements)
{
    bool in_rule = (fcl_at(lexer, "AND") || fcl_at(lexer, "OR")) && *lexer->next.text != ':';

    return lexer->token.kind == FCL_END || (statement_at(lexer, statements) && !in_rule);
}

bool fcl_read_section(struct fcl_parser *parser, const struct fcl_statement *statements)
{
    struct fcl_lexer *lexer = &parser->lexer;
    unsigned seen = 0;

    while (!parser->stopped && lexer->errors->count - parser->errors_before < MAX_ERRORS) {
        while (fcl_accept(lexer, ";"))
            continue;

        const struct fcl_statement *statement = statement_at(lexer, statements);

        if (!statement) {
            refuse_statement(lexer, statements);
            break;
        }
        if (!statement->repeats && seen & 1U << (statement - statements))
            fcl_refuse(lexer, lexer->token.line, NULL, "%s is given twice", statement->keyword);
        seen |= 1U << (statement - statements);
        fcl_advance(lexer);
        if (!statement->read)
            return true;
        if (statement->read(parser))
            continue;
        while (!parser->stopped && !starts_statement(lexer, statements))
            fcl_advance(lexer);
        parser->stopped |= lexer->token.kind == FCL_END;
    }
    parser->stopped = true;
    return false;
}

/* fuzzylite writes any text there, or none. */
void fcl_skip_title(struct fcl_parser *parser, const struct fcl_statement *statements)
{
    struct fcl_lexer *lexer = &parser->lexer;

    while (lexer->token.line == lexer->previous.line && !starts_statement(lexer, statements) &&
           *lexer->next.text != ':')
        fcl_advance(lexer);
}

bool fcl_expect_colon(struct fcl_parser *parser)
{
    return fcl_accept(&parser->lexer, ":=") || fcl_expect(&parser->lexer, ":");
}

bool fcl_within_limit(struct fcl_parser *parser, size_t count, size_t limit, const char *things)
{
    if (count <= limit)
        return true;
    parser->stopped = true;
    return fcl_refuse(&parser->lexer, parser->lexer.previous.line, NULL, "more than %zu %s", limit,
                      things);
}

bool fcl_read_operator(struct fcl_parser *parser, const char *setting, enum fuzzy_operator *how)
{
    static const struct {
        const char *setting, *name;
        enum fuzzy_operator how;
    } operators[] = {
        {"AND", "MIN", FUZZY_MIN},
        {"AND", "PROD", FUZZY_PRODUCT},
        {"AND", "BDIF", FUZZY_BOUNDED_DIFFERENCE},
        {"OR", "MAX", FUZZY_MAX},
        {"OR", "ASUM", FUZZY_ALGEBRAIC_SUM},
        {"OR", "BSUM", FUZZY_BOUNDED_SUM},
        {"ACT", "MIN", FUZZY_MIN},
        {"ACT", "PROD", FUZZY_PRODUCT},
        {"ACCU", "MAX", FUZZY_MAX},
        {"ACCU", "BSUM", FUZZY_BOUNDED_SUM},
        {"ACCU", "SUM", FUZZY_SUM},
        {"ACCU", "UnboundedSum", FUZZY_SUM},
    };
    struct fcl_lexer *lexer = &parser->lexer;
    struct text known = {&lexer->errors->pool};

    if (!fcl_expect_colon(parser))
        return false;
    for (size_t i = 0; i < COUNT_OF(operators); i++) {
        if (!name_equal(operators[i].setting, setting))
            continue;
        if (fcl_accept(lexer, operators[i].name)) {
            *how = operators[i].how;
            return true;
        }
        text_printf(&known, "%s%s", known.length ? ", " : "it can be ", operators[i].name);
    }
    return fcl_refuse(lexer, lexer->token.line, known.chars, "%s : %s is not supported", setting,
                      fcl_spelling(lexer));
}
