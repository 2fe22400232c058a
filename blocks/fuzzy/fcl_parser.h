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

struct fcl_parser {
    struct fcl_lexer lexer;
    struct fuzzy_system *system;
    struct name_table names; /* variables; terms under their variable; rules under the system */
    size_t point_count, rule_block_count, errors_before;
    bool stopped; /* nothing more is read */

    /* The section that is being read. */
    struct fuzzy_variable *variable;
    struct fcl_rule_block *rule_block;
    int singleton_method_line; /* of METHOD : COGS */
};

/* A table ends with a row that has the section's last word and no function. */
struct fcl_statement {
    const char *keyword;
    bool (*read)(struct fcl_parser *parser); /* from after the keyword */
    bool repeats;
};

/* In fcl_section.c. After a faulty statement, reading goes on at the next. */
bool fcl_read_section(struct fcl_parser *parser, const struct fcl_statement *statements);
void fcl_skip_title(struct fcl_parser *parser, const struct fcl_statement *statements);
bool fcl_expect_colon(struct fcl_parser *parser);
bool fcl_within_limit(struct fcl_parser *parser, size_t count, size_t limit, const char *things);

/* `setting` is AND, OR, ACT or ACCU. */
bool fcl_read_operator(struct fcl_parser *parser, const char *setting, enum fuzzy_operator *how);

/* In fcl_variables.c. */
bool fcl_read_inputs(struct fcl_parser *parser);
bool fcl_read_outputs(struct fcl_parser *parser);
bool fcl_read_fuzzify(struct fcl_parser *parser);
bool fcl_read_defuzzify(struct fcl_parser *parser);
struct fuzzy_variable *fcl_read_variable(struct fcl_parser *parser);

/* In fcl_terms.c and fcl_rules.c. */
bool fcl_read_term(struct fcl_parser *parser);
bool fcl_read_rule_block(struct fcl_parser *parser);
