/* SPDX-License-Identifier: MIT */
/* RULEBLOCK. */
#include "base/spelling.h"
#include "base/text.h"
#include "blocks/fuzzy/fcl_parser.h"

struct fcl_rule_block {
    enum fuzzy_operator operators[2]; /* for each connective */
    enum fuzzy_operator activation, accumulation;
};

static struct fuzzy_term *read_term_of(struct fcl_parser *parser,
                                       const struct fuzzy_variable *variable)
{
    static const char *const hedges[] = {"very", "somewhat", "seldom", "extremely",
                                         "any",  "not",      NULL};
    struct fcl_lexer *lexer = &parser->lexer;
    int line = lexer->token.line;
    struct fuzzy_term *term =
        name_table_find(&parser->names, variable, lexer->token.text, (size_t)lexer->token.length);

    if (term) {
        fcl_advance(lexer);
    } else if (fcl_at_any(lexer, hedges)) {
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

static bool read_comparison(struct fcl_parser *parser, struct fuzzy_condition *condition)
{
    struct fcl_lexer *lexer = &parser->lexer;
    int line = lexer->token.line;
    const struct fuzzy_variable *input = fcl_read_variable(parser);

    if (!input)
        return false;
    if (input->is_output)
        return fcl_refuse(lexer, line, "wire it to a second fuzzy block",
                          "an output, %s, as a condition is not supported", input->name);
    if (fcl_at_any(lexer, (const char *const[]){"AND", "OR", "THEN", ")", NULL}))
        return fcl_refuse(lexer, line, "give it the term Ramp 0 1, and name that with IS",
                          "a variable alone, %s, as a condition is not supported", input->name);
    if (!fcl_expect(lexer, "IS"))
        return false;
    condition->negated = fcl_accept(lexer, "NOT");
    condition->term = read_term_of(parser, input);
    return condition->term;
}

static bool read_joined(struct fcl_parser *parser, struct fuzzy_condition *condition,
                        enum fuzzy_connective connective, size_t nesting);

static bool read_operand(struct fcl_parser *parser, struct fuzzy_condition *condition,
                         size_t nesting)
{
    struct fcl_lexer *lexer = &parser->lexer;
    bool negated = fcl_accept(lexer, "NOT"), valid;

    if (fcl_accept(lexer, "("))
        valid = fcl_within_limit(parser, nesting + 1, FCL_MAX_NESTING, "levels of parentheses") &&
                read_joined(parser, condition, FUZZY_OR, nesting + 1) && fcl_expect(lexer, ")");
    else
        valid = read_comparison(parser, condition);
    condition->negated ^= negated;
    return valid;
}

/* AND binds more strongly than OR. */
static bool read_joined(struct fcl_parser *parser, struct fuzzy_condition *condition,
                        enum fuzzy_connective connective, size_t nesting)
{
    struct fcl_lexer *lexer = &parser->lexer;
    const char *word = connective == FUZZY_OR ? "OR" : "AND";

    *condition = (struct fuzzy_condition){.connective = connective};
    do {
        struct fuzzy_condition operand = {0};

        if (!(connective == FUZZY_OR ? read_joined(parser, &operand, FUZZY_AND, nesting)
                                     : read_operand(parser, &operand, nesting)))
            return false;
        if (condition->operands.count == 0 && !fcl_at(lexer, word))
            *condition = operand;
        else
            ARRAY_PUSH(lexer->pool, condition->operands, operand);
    } while (fcl_accept(lexer, word));
    return true;
}

/* With no semicolon, an AND after a rule may also begin the setting "AND : MIN". */
static bool accept_more_conclusions(struct fcl_lexer *lexer)
{
    return fcl_accept(lexer, ",") || (*lexer->next.text != ':' && fcl_accept(lexer, "AND"));
}

static bool read_conclusions(struct fcl_parser *parser, struct fuzzy_rule *rule)
{
    struct fcl_lexer *lexer = &parser->lexer;

    do {
        struct fuzzy_conclusion conclusion = {fcl_read_variable(parser)};

        if (!conclusion.output)
            return false;
        if (!conclusion.output->is_output)
            return fcl_refuse(lexer, lexer->previous.line, NULL,
                              "%s is an input, and cannot follow THEN", conclusion.output->name);
        if (!fcl_expect(lexer, "IS") ||
            !(conclusion.term = read_term_of(parser, conclusion.output)))
            return false;
        ARRAY_PUSH(lexer->pool, rule->conclusions, conclusion);
    } while (accept_more_conclusions(lexer));
    return true;
}

static bool read_weight(struct fcl_parser *parser, struct fuzzy_rule *rule)
{
    struct fcl_lexer *lexer = &parser->lexer;
    int line = lexer->token.line;

    if (is_letter(*lexer->token.text)) {
        struct fuzzy_variable *input = fcl_read_variable(parser);

        if (!input)
            return false;
        if (input->is_output)
            return fcl_refuse(lexer, line, NULL, "%s is an output, and cannot be a weight",
                              input->name);
        if (input->initial < 0 || input->initial > 1)
            return fcl_refuse(lexer, input->line, NULL, "a weight must be from 0 to 1");
        input->is_weight = true;
        rule->weight_input = input;
    } else if (!fcl_number(lexer, &rule->weight)) {
        return false;
    }
    if (rule->weight < 0 || rule->weight > 1)
        return fcl_refuse(lexer, line, NULL, "a weight must be from 0 to 1");
    if (lexer->next.kind == FCL_WORD && accept_more_conclusions(lexer))
        return fcl_refuse(lexer, line, "put it last, or write a rule for each weight",
                          "WITH between conclusions is not supported");
    return true;
}

/* Rule blocks each count from 1, so the signals of the second are rule2_1, rule2_2 and so on. */
static bool read_label(struct fcl_parser *parser, struct fuzzy_rule *rule)
{
    struct fcl_lexer *lexer = &parser->lexer;
    const char *label = fcl_spelling(lexer);
    bool valid = *label;

    for (const char *c = label; *c; c++)
        valid &= is_name_character(*c);
    if (!valid || fcl_at(lexer, "IF"))
        return fcl_expected(lexer, "the rule's number or name");
    rule->name = parser->rule_block_count == 1
                     ? pool_printf(lexer->pool, "rule_%s", label)
                     : pool_printf(lexer->pool, "rule%zu_%s", parser->rule_block_count, label);

    const struct fuzzy_rule *other =
        name_table_add(&parser->names, &lexer->errors->pool, parser->system, rule->name, rule);

    if (other)
        return fcl_refuse(lexer, rule->line, "number it anew: its signal is named after it",
                          "RULE %s is in line %d already", label, other->line);
    fcl_advance(lexer);
    return fcl_expect(lexer, ":");
}

/* The text from `lexer` up to `end` on one line, without its comments. */
static const char *quote(struct fcl_lexer lexer, const char *end)
{
    struct text text = {lexer.pool};

    for (; lexer.token.text < end; fcl_advance(&lexer)) {
        if (text.length && lexer.token.text > lexer.previous.text + lexer.previous.length)
            text_add(&text, " ", 1);
        text_add(&text, lexer.token.text, (size_t)lexer.token.length);
    }
    return text_string(&text);
}

static bool read_rule(struct fcl_parser *parser)
{
    struct fcl_lexer *lexer = &parser->lexer;
    struct fuzzy_rule *rule = POOL_NEW(lexer->pool, struct fuzzy_rule, 1);

    *rule = (struct fuzzy_rule){
        .line = lexer->previous.line,
        .index = (uint32_t)parser->system->rules.count,
        .operators = parser->rule_block->operators,
        .weight = 1,
    };
    if (!fcl_within_limit(parser, rule->index + 1, FCL_MAX_RULES, "rules") ||
        !read_label(parser, rule))
        return false;

    struct fcl_lexer start = *lexer;

    if (!fcl_expect(lexer, "IF") || !read_joined(parser, &rule->condition, FUZZY_OR, 0) ||
        !fcl_expect(lexer, "THEN") || !read_conclusions(parser, rule) ||
        (fcl_accept(lexer, "WITH") && !read_weight(parser, rule)))
        return false;
    rule->text = quote(start, lexer->token.text);
    ARRAY_PUSH(lexer->pool, parser->system->rules, rule);
    return true;
}

static bool read_and(struct fcl_parser *parser)
{
    return fcl_read_operator(parser, "AND", &parser->rule_block->operators[FUZZY_AND]);
}

static bool read_or(struct fcl_parser *parser)
{
    return fcl_read_operator(parser, "OR", &parser->rule_block->operators[FUZZY_OR]);
}

static bool read_activation(struct fcl_parser *parser)
{
    return fcl_read_operator(parser, "ACT", &parser->rule_block->activation);
}

static bool read_accumulation(struct fcl_parser *parser)
{
    return fcl_read_operator(parser, "ACCU", &parser->rule_block->accumulation);
}

/* The standard pairs AND and OR by De Morgan's law, so one of them is enough. */
static void complete_operators(enum fuzzy_operator operators[2])
{
    static const enum fuzzy_operator duals[] = {
        [FUZZY_UNSET] = FUZZY_MIN,
        [FUZZY_MIN] = FUZZY_MAX,
        [FUZZY_MAX] = FUZZY_MIN,
        [FUZZY_PRODUCT] = FUZZY_ALGEBRAIC_SUM,
        [FUZZY_ALGEBRAIC_SUM] = FUZZY_PRODUCT,
        [FUZZY_BOUNDED_DIFFERENCE] = FUZZY_BOUNDED_SUM,
        [FUZZY_BOUNDED_SUM] = FUZZY_BOUNDED_DIFFERENCE,
    };

    if (!operators[FUZZY_AND])
        operators[FUZZY_AND] = duals[operators[FUZZY_OR]];
    if (!operators[FUZZY_OR])
        operators[FUZZY_OR] = duals[operators[FUZZY_AND]];
}

/* Returns false if the output has another operator already. */
static bool adopt(enum fuzzy_operator *of_output, enum fuzzy_operator of_block)
{
    if (!*of_output)
        *of_output = of_block;
    return !of_block || *of_output == of_block;
}

static bool hand_settings_to_outputs(struct fcl_parser *parser, const struct fuzzy_rule *rule)
{
    const struct fcl_rule_block *block = parser->rule_block;

    ARRAY_FOR_EACH (conclusion, rule->conclusions) {
        struct fuzzy_variable *output = conclusion->output;
        bool same_activation =
            adopt(&output->activation, block->activation ? block->activation : FUZZY_MIN) ||
            output->has_singletons;

        if (!same_activation || !adopt(&output->accumulation, block->accumulation))
            return fcl_refuse(&parser->lexer, rule->line, "use one for all its rules",
                              "a second kind of %s for %s is not supported",
                              same_activation ? "ACCU" : "ACT", output->name);
    }
    return true;
}

bool fcl_read_rule_block(struct fcl_parser *parser)
{
    static const struct fcl_statement statements[] = {
        {"RULE", read_rule, .repeats = true},
        {"AND", read_and},
        {"OR", read_or},
        {"ACT", read_activation},
        {"ACCU", read_accumulation},
        {"END_RULEBLOCK"},
    };
    const struct fuzzy_system *system = parser->system;
    size_t first = system->rules.count;

    parser->rule_block = POOL_NEW(parser->lexer.pool, struct fcl_rule_block, 1);
    parser->rule_block_count++;
    fcl_skip_title(parser, statements);
    if (!fcl_read_section(parser, statements))
        return false;
    complete_operators(parser->rule_block->operators);
    for (size_t i = first; i < system->rules.count; i++)
        if (!hand_settings_to_outputs(parser, system->rules.items[i]))
            return false;
    return true;
}
