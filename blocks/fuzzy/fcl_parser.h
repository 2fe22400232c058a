/* SPDX-License-Identifier: MIT */
/* What the parts of the FCL parser share. Functions return false or NULL after an error. */
#pragma once

#include "base/name_table.h"
#include "blocks/fuzzy/fcl_lexer.h"
#include "blocks/fuzzy/system.h"

#define FCL_MAX_BYTES (4 << 20)
#define FCL_MAX_POINTS 10000
#define FCL_MAX_RULES 10000
#define FCL_MAX_NESTING 32
#define FCL_MAX_HEDGES 8 /* before one term, or in one rule's conclusions */

struct fcl_parser {
    struct fcl_lexer lexer;
    struct fuzzy_system *system;
    struct name_table names; /* variables; terms under their variable; rules under the system */
    size_t point_count, rule_block_count, errors_before;
    bool stopped; /* nothing more is read */

    /* The section that is being read. */
    struct fuzzy_variable *variable;
    struct fcl_rule_block *rule_block;
    const struct fcl_method *method; /* or NULL */
    int method_line;
    bool locks_previous;
};

/* A table ends with a row that has the section's last word and no function. */
struct fcl_statement {
    const char *keyword;
    bool (*read)(struct fcl_parser *parser); /* from after the keyword */
    bool repeats;
};

/* In fcl_section.c. After a faulty statement, reading goes on at the next. */
bool fcl_read_section(struct fcl_parser *parser, const struct fcl_statement *statements);
const char *fcl_read_title(struct fcl_lexer *lexer, const struct fcl_statement *statements);
bool fcl_read_enabled(struct fcl_parser *parser);
bool fcl_expect_colon(struct fcl_parser *parser);
bool fcl_within_limit(struct fcl_parser *parser, size_t count, size_t limit, const char *things);

/* The text from the present token up to `end` on one line, without its comments. */
const char *fcl_quote(struct fcl_lexer lexer, const char *end);

struct fcl_operator {
    const char *name;
    enum fuzzy_operator how;
    enum fuzzy_operator partner; /* the OR that an AND implies, or the other way round */
};

/* `setting` is AND, OR, ACT or ACCU. */
const struct fcl_operator *fcl_read_operator(struct fcl_parser *parser, const char *setting);

/* In fcl_variables.c. */
bool fcl_read_inputs(struct fcl_parser *parser);
bool fcl_read_outputs(struct fcl_parser *parser);
bool fcl_read_fuzzify(struct fcl_parser *parser);
bool fcl_read_defuzzify(struct fcl_parser *parser);
struct fuzzy_variable *fcl_read_variable(struct fcl_parser *parser);

/* In fcl_formula.c. */
bool fcl_read_linear(struct fcl_parser *parser, struct fuzzy_term *term);
bool fcl_read_function(struct fcl_parser *parser, struct fuzzy_term *term);

/* In fcl_conditions.c. */
bool fcl_read_condition(struct fcl_parser *parser, struct fuzzy_rule *rule);
struct fuzzy_term *fcl_read_term_of(struct fcl_parser *parser,
                                    const struct fuzzy_variable *variable);

/* Passes the present token if it is a hedge, and not itself the variable's term. */
bool fcl_accept_hedge(struct fcl_parser *parser, const struct fuzzy_variable *variable,
                      enum fuzzy_hedge *hedge);

/* In fcl_terms.c and fcl_rules.c. */
bool fcl_read_term(struct fcl_parser *parser);
bool fcl_read_rule_block(struct fcl_parser *parser);
