/* SPDX-License-Identifier: MIT */
/*
 * A fuzzy system: what fcl_read() finds in a file, and the tables that fuzzy_tabulate() adds so
 * that a step touches only the terms and rules that are active.
 */
#pragma once

#include "base/pool.h"

#include <stdint.h>

#define FUZZY_MAX_VARIABLES 256
#define FUZZY_MAX_TERMS 64 /* of one variable */

/* Numbers stay within this, so that no area or moment overflows. */
#define FUZZY_LARGEST 1e100

enum fuzzy_operator {
    FUZZY_UNSET,
    FUZZY_MIN,
    FUZZY_PRODUCT,
    FUZZY_BOUNDED_DIFFERENCE,
    FUZZY_MAX,
    FUZZY_ALGEBRAIC_SUM,
    FUZZY_BOUNDED_SUM,
    FUZZY_SUM,
};

struct fuzzy_point {
    double x, grade;
};

typedef ARRAY(const struct fuzzy_rule *) fuzzy_rule_list;

/* A polygon whose first and last grade go on for ever. A single point is a singleton. */
struct fuzzy_term {
    const char *name;
    int line;
    const struct fuzzy_variable *variable;
    uint32_t index; /* among the system's grades */
    ARRAY(struct fuzzy_point) points;

    uint32_t first_strip, end_strip; /* the grade is 0 outside these */
    double centroid;                 /* of an output's term by itself; NaN if it has no area */
    fuzzy_rule_list rules;           /* to be tried when the grade is not 0 */
};

/* A term's course over one strip. */
struct fuzzy_line {
    double left, right;
    double on_edge; /* exactly at the strip's left end: the top of a vertical edge */
    uint32_t term;  /* its index */
};

/* A stretch of a variable's axis in which no term has a corner. */
struct fuzzy_strip {
    double x, width;
    ARRAY(struct fuzzy_line) lines; /* of the terms that are not 0 throughout */
};

struct fuzzy_variable {
    const char *name;
    int line;
    uint32_t index; /* among the inputs, or among the outputs */
    bool is_output, is_weight;
    double initial;   /* NaN if there is none */
    double low, high; /* the RANGE */
    ARRAY(struct fuzzy_term *) terms;
    ARRAY(struct fuzzy_strip) strips;

    /* For outputs. */
    bool has_singletons;
    enum fuzzy_operator activation, accumulation;
    bool keeps_value; /* when no rule fires */
    double fallback;  /* when no rule fires and no value is kept; NaN makes the output bad */
};

enum fuzzy_connective {
    FUZZY_AND,
    FUZZY_OR,
};

/* One term's grade, or else operands joined by a connective. */
struct fuzzy_condition {
    struct fuzzy_term *term;
    enum fuzzy_connective connective;
    bool negated;
    ARRAY(struct fuzzy_condition) operands;

    /* The index of `term`, or of a term without which the operands' AND is 0; else -1. */
    int32_t key;
};

struct fuzzy_conclusion {
    struct fuzzy_variable *output;
    const struct fuzzy_term *term;
};

struct fuzzy_rule {
    const char *name; /* of its signal */
    const char *text; /* from IF to the end */
    int line;
    uint32_t index;
    const enum fuzzy_operator *operators; /* for each connective */
    struct fuzzy_condition condition;
    ARRAY(struct fuzzy_conclusion) conclusions;
    double weight;
    const struct fuzzy_variable *weight_input; /* replaces `weight`, or is NULL */
};

struct fuzzy_system {
    ARRAY(struct fuzzy_variable *) inputs, outputs;
    ARRAY(struct fuzzy_term *) terms;
    ARRAY(struct fuzzy_rule *) rules;
    fuzzy_rule_list unconditional_rules; /* can fire while every grade is 0, through NOT */
};

void fuzzy_tabulate(struct fuzzy_system *system, struct pool *pool);
