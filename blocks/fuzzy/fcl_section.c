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

/* A setting has a colon after it, unlike the AND of a rule, or a name. */
static bool starts_statement(const struct fcl_lexer *lexer, const struct fcl_statement *statements)
{
    bool is_plain_word =
        fcl_at_any(lexer, (const char *const[]){"AND", "OR", "ENABLED", "LOCK", NULL}) &&
        *lexer->next.text != ':';

    return lexer->token.kind == FCL_END || (statement_at(lexer, statements) && !is_plain_word);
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

const char *fcl_quote(struct fcl_lexer lexer, const char *end)
{
    struct text text = {lexer.pool};

    for (; lexer.token.text < end; fcl_advance(&lexer)) {
        if (text.length && lexer.token.text > lexer.previous.text + lexer.previous.length)
            text_add(&text, " ", 1);
        text_add(&text, lexer.token.text, (size_t)lexer.token.length);
    }
    return text_string(&text);
}

/* fuzzylite writes any text there, or none. */
const char *fcl_read_title(struct fcl_lexer *lexer, const struct fcl_statement *statements)
{
    struct fcl_lexer start = *lexer;

    while (lexer->token.line == lexer->previous.line && !starts_statement(lexer, statements) &&
           *lexer->next.text != ':')
        fcl_advance(lexer);
    return fcl_quote(start, lexer->token.text);
}

/* fuzzylite 4 and 5 write this in every section. */
bool fcl_read_enabled(struct fcl_parser *parser)
{
    struct fcl_lexer *lexer = &parser->lexer;

    return fcl_expect_colon(parser) &&
           (fcl_accept(lexer, "TRUE") ||
            fcl_refuse(lexer, lexer->token.line, "delete what is not wanted",
                       "ENABLED : %s is not supported", fcl_spelling(lexer)));
}

bool fcl_expect_colon(struct fcl_parser *parser)
{
    struct fcl_lexer *lexer = &parser->lexer;

    return fcl_accept(lexer, ":=") || fcl_accept(lexer, "=") || fcl_expect(lexer, ":");
}

bool fcl_within_limit(struct fcl_parser *parser, size_t count, size_t limit, const char *things)
{
    if (count <= limit)
        return true;
    parser->stopped = true;
    return fcl_refuse(&parser->lexer, parser->lexer.previous.line, NULL, "more than %zu %s", limit,
                      things);
}

/*
 * The standard's names, then fuzzylite's, then jFuzzyLogic's. Partners follow from De Morgan's law,
 * but jFuzzyLogic pairs HAMACHER with EINSTEIN. Both tools bound NSUM point by point.
 */
static const struct fcl_operator operators[] = {
    {"MIN", FUZZY_MIN, FUZZY_MAX},
    {"PROD", FUZZY_PRODUCT, FUZZY_ALGEBRAIC_SUM},
    {"BDIF", FUZZY_BOUNDED_DIFFERENCE, FUZZY_BOUNDED_SUM},
    {"MAX", FUZZY_MAX, FUZZY_MIN},
    {"ASUM", FUZZY_ALGEBRAIC_SUM, FUZZY_PRODUCT},
    {"BSUM", FUZZY_BOUNDED_SUM, FUZZY_BOUNDED_DIFFERENCE},
    {"NSUM", FUZZY_BOUNDED_SUM, FUZZY_BOUNDED_DIFFERENCE},

    {"DPROD", FUZZY_DRASTIC_PRODUCT, FUZZY_DRASTIC_SUM},
    {"EPROD", FUZZY_EINSTEIN_PRODUCT, FUZZY_EINSTEIN_SUM},
    {"HPROD", FUZZY_HAMACHER_PRODUCT, FUZZY_HAMACHER_SUM},
    {"NMIN", FUZZY_NILPOTENT_MIN, FUZZY_NILPOTENT_MAX},
    {"DSUM", FUZZY_DRASTIC_SUM, FUZZY_DRASTIC_PRODUCT},
    {"ESUM", FUZZY_EINSTEIN_SUM, FUZZY_EINSTEIN_PRODUCT},
    {"HSUM", FUZZY_HAMACHER_SUM, FUZZY_HAMACHER_PRODUCT},
    {"NMAX", FUZZY_NILPOTENT_MAX, FUZZY_NILPOTENT_MIN},
    {"UnboundedSum", FUZZY_SUM},

    {"DMIN", FUZZY_DRASTIC_PRODUCT, FUZZY_DRASTIC_SUM},
    {"HAMACHER", FUZZY_HAMACHER_PRODUCT, FUZZY_EINSTEIN_SUM},
    {"NIPMIN", FUZZY_NILPOTENT_MIN, FUZZY_NILPOTENT_MAX},
    {"DMAX", FUZZY_DRASTIC_SUM, FUZZY_DRASTIC_PRODUCT},
    {"EINSTEIN", FUZZY_EINSTEIN_SUM, FUZZY_HAMACHER_PRODUCT},
    {"NIPMAX", FUZZY_NILPOTENT_MAX, FUZZY_NILPOTENT_MIN},
    {"PROBOR", FUZZY_ALGEBRAIC_SUM, FUZZY_PRODUCT},
    {"SUM", FUZZY_SUM},
};

static bool serves(enum fuzzy_operator how, const char *setting)
{
    if (how < FUZZY_MAX)
        return name_equal(setting, "AND") || name_equal(setting, "ACT");
    return name_equal(setting, "ACCU") || (name_equal(setting, "OR") && how != FUZZY_SUM);
}

const struct fcl_operator *fcl_read_operator(struct fcl_parser *parser, const char *setting)
{
    struct fcl_lexer *lexer = &parser->lexer;
    struct text known = {&lexer->errors->pool};

    if (!fcl_expect_colon(parser))
        return NULL;
    for (size_t i = 0; i < COUNT_OF(operators); i++) {
        if (!serves(operators[i].how, setting))
            continue;
        if (fcl_accept(lexer, operators[i].name))
            return &operators[i];
        text_printf(&known, "%s%s", known.length ? ", " : "it can be ", operators[i].name);
    }
    fcl_refuse(lexer, lexer->token.line, known.chars, "%s : %s is not supported", setting,
               fcl_spelling(lexer));
    return NULL;
}
