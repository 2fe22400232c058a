/* SPDX-License-Identifier: MIT */
/* RULEBLOCK. */
#include "base/text.h"
#include "blocks/fuzzy/fcl_parser.h"

struct fcl_rule_block {
    enum fuzzy_operator operators[2]; /* for each connective */
    enum fuzzy_operator implied[2];   /* by the other one */
    enum fuzzy_operator activation, accumulation;
};

/* With no semicolon, an AND after a rule may also begin the setting "AND : MIN". */
static bool accept_more_conclusions(struct fcl_lexer *lexer)
{
    return fcl_accept(lexer, ",") || (*lexer->next.text != ':' && fcl_accept(lexer, "AND"));
}

/* In fuzzylite, which alone has such hedges, they also act on the rule's later conclusions. */
static bool read_hedges(struct fcl_parser *parser, const struct fuzzy_rule *rule,
                        struct fuzzy_conclusion *conclusion)
{
    struct fcl_lexer *lexer = &parser->lexer;
    enum fuzzy_hedge own[FCL_MAX_HEDGES + 1];
    size_t count = 0;

    if (rule->conclusions.count)
        ARRAY_FOR_EACH (hedge, rule->conclusions.items[rule->conclusions.count - 1].hedges)
            ARRAY_PUSH(lexer->pool, conclusion->hedges, *hedge);
    if (conclusion->hedges.count) {
        errors_warn(lexer->errors, (struct place){lexer->path, rule->line},
                    "a hedge after THEN also acts on the later conclusions, as in fuzzylite");
        errors_hint(lexer->errors, "if that is not meant, write a rule for each");
    }
    while (fcl_accept_hedge(parser, conclusion->output, &own[count]))
        if (!fcl_within_limit(parser, conclusion->hedges.count + ++count, FCL_MAX_HEDGES, "hedges"))
            return false;
    for (; count; count--)
        ARRAY_PUSH(lexer->pool, conclusion->hedges, own[count - 1]);
    return true;
}

static bool read_conclusions(struct fcl_parser *parser, struct fuzzy_rule *rule)
{
    struct fcl_lexer *lexer = &parser->lexer;

    do {
        struct fuzzy_conclusion conclusion = {fcl_read_variable(parser), .rule = rule};

        if (!conclusion.output)
            return false;
        if (!conclusion.output->is_output)
            return fcl_refuse(lexer, lexer->previous.line, NULL,
                              "%s is an input, and cannot follow THEN", conclusion.output->name);
        if (!fcl_expect(lexer, "IS") || !read_hedges(parser, rule, &conclusion))
            return false;
        conclusion.term = fcl_read_term_of(parser, conclusion.output);
        if (!conclusion.term)
            return false;
        if (conclusion.term->first_reader)
            return fcl_refuse(lexer, rule->line, "put the rules that conclude it before that one",
                              "%s IS %s is a condition in line %d already", conclusion.output->name,
                              conclusion.term->name, conclusion.term->first_reader->line);
        ARRAY_PUSH(lexer->pool, rule->conclusions, conclusion);
    } while (accept_more_conclusions(lexer));
    ARRAY_FOR_EACH (conclusion, rule->conclusions)
        ARRAY_PUSH(lexer->pool, conclusion->term->conclusions, conclusion);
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

    if (other) {
        rule->name = pool_printf(lexer->pool, "%s_%u", rule->name, rule->index + 1);
        errors_warn(lexer->errors, (struct place){lexer->path, rule->line},
                    "RULE %s is in line %d already, so this one's signal is %s", label, other->line,
                    rule->name);
    }
    fcl_advance(lexer);
    return fcl_expect(lexer, ":");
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

    if (!fcl_expect(lexer, "IF") || !fcl_read_condition(parser, rule) ||
        !fcl_expect(lexer, "THEN") || !read_conclusions(parser, rule) ||
        (fcl_accept(lexer, "WITH") && !read_weight(parser, rule)))
        return false;
    rule->text = fcl_quote(start, lexer->token.text);
    ARRAY_PUSH(lexer->pool, parser->system->rules, rule);
    return true;
}

static bool read_connective(struct fcl_parser *parser, enum fuzzy_connective connective)
{
    const struct fcl_operator *read =
        fcl_read_operator(parser, connective == FUZZY_AND ? "AND" : "OR");

    if (read) {
        parser->rule_block->operators[connective] = read->how;
        parser->rule_block->implied[connective == FUZZY_AND ? FUZZY_OR : FUZZY_AND] = read->partner;
    }
    return read;
}

static bool read_and(struct fcl_parser *parser)
{
    return read_connective(parser, FUZZY_AND);
}

static bool read_or(struct fcl_parser *parser)
{
    return read_connective(parser, FUZZY_OR);
}

static bool read_activation(struct fcl_parser *parser)
{
    const struct fcl_operator *read = fcl_read_operator(parser, "ACT");

    parser->rule_block->activation = read ? read->how : FUZZY_UNSET;
    return read;
}

static bool read_accumulation(struct fcl_parser *parser)
{
    const struct fcl_operator *read = fcl_read_operator(parser, "ACCU");

    parser->rule_block->accumulation = read ? read->how : FUZZY_UNSET;
    return read;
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
        {"ENABLED", fcl_read_enabled},
        {"END_RULEBLOCK"},
    };
    const struct fuzzy_system *system = parser->system;
    size_t first = system->rules.count;
    struct fcl_rule_block *block = POOL_NEW(parser->lexer.pool, struct fcl_rule_block, 1);

    *block = (struct fcl_rule_block){.implied = {FUZZY_MIN, FUZZY_MAX}};
    parser->rule_block = block;
    parser->rule_block_count++;
    fcl_read_title(&parser->lexer, statements);
    if (!fcl_read_section(parser, statements))
        return false;
    for (size_t i = 0; i < COUNT_OF(block->operators); i++)
        if (!block->operators[i])
            block->operators[i] = block->implied[i];
    for (size_t i = first; i < system->rules.count; i++)
        if (!hand_settings_to_outputs(parser, system->rules.items[i]))
            return false;
    return true;
}
