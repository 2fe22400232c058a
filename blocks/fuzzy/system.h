/* SPDX-License-Identifier: MIT */
/*
 * A fuzzy system: what fcl_read() finds in a file, and the tables that fuzzy_tabulate() adds so
 * that a step touches only the terms and rules that are active.
 */
#pragma once

#include "base/pool.h"
#include "blocks/fuzzy/curves.h"
#include "blocks/fuzzy/operators.h"

#include <stdint.h>

#define FUZZY_MAX_VARIABLES 256
#define FUZZY_MAX_TERMS 64    /* of one variable */
#define FUZZY_MAX_BLENDED 500 /* conclusions about an output whose shapes are not joined by MAX */

/* Numbers stay within this, so that no area or moment overflows. */
#define FUZZY_LARGEST 1e100

/* Curves never fall to 0, so a rule must be stronger than this to fire. fuzzylite has the same. */
#define FUZZY_FAINTEST 1e-6

enum fuzzy_method {
    FUZZY_CENTROID, /* of singletons, their weighted average */
    FUZZY_WEIGHTED_SUM,
    FUZZY_BISECTOR,
    FUZZY_LEFT_MAXIMUM, /* the maxima come last */
    FUZZY_RIGHT_MAXIMUM,
    FUZZY_MIDDLE_OF_MAXIMUM,
};

/* A part of a formula: a function of its operands, or else a variable, or else the constant. */
struct fuzzy_operation {
    double (*unary)(double);
    double (*binary)(double, double);
    const struct fuzzy_operation *operands[2];
    const struct fuzzy_variable *variable;
    double constant;
};

struct fuzzy_point {
    double x, grade;
};

/* A rule's condition, or one operand of its OR if each may draw the conclusions by itself. */
struct fuzzy_clause {
    const struct fuzzy_rule *rule;
    const struct fuzzy_condition *condition;
};

/*
 * A polygon whose first and last grade go on for ever; or a curve, whose points are its landmarks.
 * An output's term may also be a singleton: a single point, or a formula for its place.
 */
struct fuzzy_term {
    const char *name;
    int line;
    const struct fuzzy_variable *variable;
    uint32_t index; /* among the system's grades */
    ARRAY(struct fuzzy_point) points;
    const struct fuzzy_curve *curve;
    const struct fuzzy_operation *formula;
    ARRAY(const struct fuzzy_conclusion *) conclusions; /* that name it */
    const struct fuzzy_rule *first_reader;              /* whose condition names it, or NULL */

    uint32_t first_strip, end_strip;    /* the grade is 0 outside these */
    double centroid;                    /* of an output's term by itself; NaN if it has no area */
    ARRAY(struct fuzzy_clause) clauses; /* to be tried when the grade is not 0 */
};

/* A term's course over one strip. */
struct fuzzy_line {
    double left, right;
    double on_edge; /* exactly at the strip's left end: the top of a vertical edge */
    uint32_t term;  /* its index */
};

/* A stretch of an axis in which no term has a corner. An output's curves are chords in it. */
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
    double low, high; /* the RANGE; of an output, the bounds of what the rules can give */
    ARRAY(struct fuzzy_term *) terms;
    ARRAY(struct fuzzy_strip) strips;

    /* For outputs. */
    bool has_singletons, has_formulas, is_locked_in_range;
    enum fuzzy_method method;
    enum fuzzy_operator activation, accumulation;
    bool has_straight_outline; /* its terms are clipped or scaled, and joined by MAX */
    bool keeps_value;          /* when no rule fires */
    double fallback; /* when no rule fires and no value is kept; NaN makes the output bad */
};

enum fuzzy_connective {
    FUZZY_AND,
    FUZZY_OR,
    FUZZY_HEDGED, /* the one operand, changed by `hedge` */
    FUZZY_ANY,    /* true, with no operand */
};

/* One term's grade, or else operands joined by a connective. */
struct fuzzy_condition {
    struct fuzzy_term *term;
    enum fuzzy_connective connective;
    enum fuzzy_hedge hedge;
    bool negated;
    ARRAY(struct fuzzy_condition) operands;

    /* The index of `term`, or of a term without which the operands' AND is 0; else -1. */
    int32_t key;
};

struct fuzzy_conclusion {
    struct fuzzy_variable *output;
    struct fuzzy_term *term;
    const struct fuzzy_rule *rule;
    ARRAY(enum fuzzy_hedge) hedges; /* act on the rule's strength, in this order */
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
    bool reads_output;
};

struct fuzzy_system {
    ARRAY(struct fuzzy_variable *) inputs, outputs;
    ARRAY(struct fuzzy_term *) terms;
    ARRAY(struct fuzzy_rule *) rules;
    const char *name;

    ARRAY(const struct fuzzy_term *) curves; /* of the inputs; no strip holds them */
    double faintest;                         /* 0, or with such curves FUZZY_FAINTEST */

    /* Those that can fire while every input's grade is 0. They are tried last, in order. */
    ARRAY(struct fuzzy_clause) unconditional;
};

void fuzzy_tabulate(struct fuzzy_system *system, struct pool *pool);
