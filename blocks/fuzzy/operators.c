/* SPDX-License-Identifier: MIT */
/* The operators and hedges of fuzzy logic. */
#include "blocks/fuzzy/operators.h"

#include <math.h>

/* The forms are chosen so that a 1 gives an s-norm exactly 1, whose negation fires no rule. */
double fuzzy_combine_any(enum fuzzy_operator how, double a, double b)
{
    double low = smaller(a, b), high = larger(a, b);

    switch (how) {
    case FUZZY_UNSET:
    case FUZZY_MIN:
        return low;
    case FUZZY_PRODUCT:
        return a * b;
    case FUZZY_BOUNDED_DIFFERENCE:
        return larger(a + b - 1, 0);
    case FUZZY_DRASTIC_PRODUCT:
        return high == 1 ? low : 0;
    case FUZZY_EINSTEIN_PRODUCT:
        return a * b / (1 + (1 - a) * (1 - b));
    case FUZZY_HAMACHER_PRODUCT:
        return low > 0 ? low * (high / (high + low * (1 - high))) : 0;
    case FUZZY_NILPOTENT_MIN:
        return low > 1 - high ? low : 0;
    case FUZZY_MAX:
        return high;
    case FUZZY_ALGEBRAIC_SUM:
        return high + low * (1 - high);
    case FUZZY_BOUNDED_SUM:
        return smaller(a + b, 1);
    case FUZZY_DRASTIC_SUM:
        return low == 0 ? high : 1;
    case FUZZY_EINSTEIN_SUM:
        return smaller((a + b) / (1 + a * b), 1);
    case FUZZY_HAMACHER_SUM:
        return high < 1 ? high + low * (1 - high) * (1 - high) / (1 - a * b) : 1;
    case FUZZY_NILPOTENT_MAX:
        return a + b < 1 ? high : 1;
    case FUZZY_SUM:
        break;
    }
    return a + b;
}

double fuzzy_apply_hedge(enum fuzzy_hedge hedge, double grade)
{
    /* Rounding must not lead to the root of a negative number. */
    grade = larger(smaller(grade, 1), 0);
    switch (hedge) {
    case FUZZY_VERY:
        return grade * grade;
    case FUZZY_SOMEWHAT:
        return sqrt(grade);
    case FUZZY_EXTREMELY:
        return grade <= 0.5 ? 2 * grade * grade : 1 - 2 * (1 - grade) * (1 - grade);
    case FUZZY_SELDOM:
        return grade <= 0.5 ? sqrt(grade / 2) : 1 - sqrt((1 - grade) / 2);
    case FUZZY_AT_MOST_1:
        break;
    }
    return grade;
}
