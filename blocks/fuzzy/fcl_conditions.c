/* SPDX-License-Identifier: MIT */
/* What stands between IF and THEN. */
#include "base/spelling.h"
#include "blocks/fuzzy/fcl_parser.h"

static struct fuzzy_term *term_named(const struct fcl_parser *parser,
                                     const struct fuzzy_variable *variable,
                                     const struct fcl_token *token)
{
    return name_table_find(&parser->names, variable, token->text, (size_t)token->length);
}

struct fuzzy_term *fcl_read_term_of(struct fcl_parser *parser,
                                    const struct fuzzy_variable *variable)
{
    struct fcl_lexer *lexer = &parser->lexer;
    int line = lexer->token.line;
    struct fuzzy_term *term = term_named(parser, variable, &lexer->token);

    if (term) {
        fcl_advance(lexer);
    } else if (fcl_at(lexer, "NOT") || fcl_at(lexer, "any")) {
        fcl_refuse(lexer, line, "give the variable a term of that meaning",
                   "the hedge '%s' is not supported here", fcl_spelling(lexer));
    } else if (lexer->token.kind != FCL_WORD) {
        fcl_expected(lexer, "a term");
    } else {
        struct spelling spelling = {.word = fcl_spelling(lexer)};

        ARRAY_FOR_EACH (known, variable->terms)
            spelling_offer(&spelling, (*known)->name);
        fcl_refuse(lexer, line, NULL, "%s has no term '%s'", variable->name, spelling.word);
        spelling_hint(&spelling, lexer->errors, "its terms must stand before the rules");
    }
    return term;
}

bool fcl_accept_hedge(struct fcl_parser *parser, const struct fuzzy_variable *variable,
                      enum fuzzy_hedge *hedge)
{
    static const char *const names[] = {
        [FUZZY_VERY] = "very",
        [FUZZY_SOMEWHAT] = "somewhat",
        [FUZZY_EXTREMELY] = "extremely",
        [FUZZY_SELDOM] = "seldom",
    };

    if (term_named(parser, variable, &parser->lexer.token))
        return false;
    for (*hedge = 0; *hedge < COUNT_OF(names); ++*hedge)
        if (fcl_accept(&parser->lexer, names[*hedge]))
            return true;
    return false;
}

static void add_hedge(struct pool *pool, struct fuzzy_condition *condition, enum fuzzy_hedge hedge)
{
    struct fuzzy_condition hedged = {.connective = FUZZY_HEDGED, .hedge = hedge};

    ARRAY_PUSH(pool, hedged.operands, *condition);
    *condition = hedged;
}

/* What follows IS. The hedge that is nearest to the term acts first. */
static bool read_predicate(struct fcl_parser *parser, struct fuzzy_rule *rule,
                           const struct fuzzy_variable *variable, struct fuzzy_condition *condition,
                           size_t hedges)
{
    struct fcl_lexer *lexer = &parser->lexer;
    bool negated = fcl_accept(lexer, "NOT");
    enum fuzzy_hedge hedge;

    if (fcl_accept_hedge(parser, variable, &hedge)) {
        if (!fcl_within_limit(parser, hedges + 1, FCL_MAX_HEDGES, "hedges") ||
            !read_predicate(parser, rule, variable, condition, hedges + 1))
            return false;
        add_hedge(lexer->pool, condition, hedge);
    } else if (!term_named(parser, variable, &lexer->token) && fcl_accept(lexer, "any")) {
        condition->connective = FUZZY_ANY;
    } else {
        condition->term = fcl_read_term_of(parser, variable);
        if (!condition->term)
            return false;
        if (!condition->term->first_reader)
            condition->term->first_reader = rule;
        if (variable->is_output)
            add_hedge(lexer->pool, condition, FUZZY_AT_MOST_1);
        rule->reads_output |= variable->is_output;
    }
    condition->negated = negated;
    return true;
}

static bool read_comparison(struct fcl_parser *parser, struct fuzzy_rule *rule,
                            struct fuzzy_condition *condition)
{
    struct fcl_lexer *lexer = &parser->lexer;
    int line = lexer->token.line;
    const struct fuzzy_variable *variable = fcl_read_variable(parser);

    if (!variable)
        return false;
    if (fcl_at_any(lexer, (const char *const[]){"AND", "OR", "THEN", ")", NULL}))
        return fcl_refuse(lexer, line, "give it the term Ramp 0 1, and name that with IS",
                          "a variable alone, %s, as a condition is not supported", variable->name);
    return fcl_expect(lexer, "IS") && read_predicate(parser, rule, variable, condition, 0);
}

static bool read_joined(struct fcl_parser *parser, struct fuzzy_rule *rule,
                        struct fuzzy_condition *condition, enum fuzzy_connective connective,
                        size_t nesting);

static bool read_operand(struct fcl_parser *parser, struct fuzzy_rule *rule,
                         struct fuzzy_condition *condition, size_t nesting)
{
    struct fcl_lexer *lexer = &parser->lexer;
    bool negated = fcl_accept(lexer, "NOT"), valid;

    if (fcl_accept(lexer, "("))
        valid = fcl_within_limit(parser, nesting + 1, FCL_MAX_NESTING, "levels of parentheses") &&
                read_joined(parser, rule, condition, FUZZY_OR, nesting + 1) &&
                fcl_expect(lexer, ")");
    else
        valid = read_comparison(parser, rule, condition);
    condition->negated ^= negated;
    return valid;
}

/* AND binds more strongly than OR. */
static bool read_joined(struct fcl_parser *parser, struct fuzzy_rule *rule,
                        struct fuzzy_condition *condition, enum fuzzy_connective connective,
                        size_t nesting)
{
    struct fcl_lexer *lexer = &parser->lexer;
    const char *word = connective == FUZZY_OR ? "OR" : "AND";

    *condition = (struct fuzzy_condition){.connective = connective};
    do {
        struct fuzzy_condition operand = {0};

        if (!(connective == FUZZY_OR ? read_joined(parser, rule, &operand, FUZZY_AND, nesting)
                                     : read_operand(parser, rule, &operand, nesting)))
            return false;
        if (condition->operands.count == 0 && !fcl_at(lexer, word))
            *condition = operand;
        else
            ARRAY_PUSH(lexer->pool, condition->operands, operand);
    } while (fcl_accept(lexer, word));
    return true;
}

bool fcl_read_condition(struct fcl_parser *parser, struct fuzzy_rule *rule)
{
    return read_joined(parser, rule, &rule->condition, FUZZY_OR, 0);
}
