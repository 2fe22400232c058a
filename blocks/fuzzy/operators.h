/* SPDX-License-Identifier: MIT */
/* The operators and hedges of fuzzy logic. Grades are from 0 to 1; none falls as they rise. */
#pragma once

enum fuzzy_operator {
    FUZZY_UNSET,

    /* The t-norms, for AND and ACT. */
    FUZZY_MIN,
    FUZZY_PRODUCT,
    FUZZY_BOUNDED_DIFFERENCE,
    FUZZY_DRASTIC_PRODUCT,
    FUZZY_EINSTEIN_PRODUCT,
    FUZZY_HAMACHER_PRODUCT,
    FUZZY_NILPOTENT_MIN,

    /* The s-norms, for OR and ACCU. */
    FUZZY_MAX,
    FUZZY_ALGEBRAIC_SUM,
    FUZZY_BOUNDED_SUM,
    FUZZY_DRASTIC_SUM,
    FUZZY_EINSTEIN_SUM,
    FUZZY_HAMACHER_SUM,
    FUZZY_NILPOTENT_MAX,

    FUZZY_SUM, /* for ACCU; it may pass 1 */
};

enum fuzzy_hedge {
    FUZZY_VERY,
    FUZZY_SOMEWHAT,
    FUZZY_EXTREMELY,
    FUZZY_SELDOM,
    FUZZY_AT_MOST_1, /* makes a grade of a sum */
};

/* Unlike fmin() and fmax(), which must look for NaN, these are one instruction. */
static inline double smaller(double a, double b)
{
    return a < b ? a : b;
}

static inline double larger(double a, double b)
{
    return a > b ? a : b;
}

double fuzzy_combine_any(enum fuzzy_operator how, double a, double b) __attribute__((const));
double fuzzy_apply_hedge(enum fuzzy_hedge hedge, double grade) __attribute__((const));

/* The usual operators need no call. */
static inline double fuzzy_combine(enum fuzzy_operator how, double a, double b)
{
    if (how == FUZZY_MIN)
        return smaller(a, b);
    if (how == FUZZY_MAX)
        return larger(a, b);
    if (how == FUZZY_PRODUCT)
        return a * b;
    return how == FUZZY_SUM ? a + b : fuzzy_combine_any(how, a, b);
}
