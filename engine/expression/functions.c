/* SPDX-License-Identifier: MIT */
/* The table of the functions that expressions can call, with their descriptions. */
#include "engine/expression/functions.h"

#include "base/text.h"
#include "engine/expression/bit_functions.h"

static double smallest(const double *x, uint32_t count)
{
    return count == 1 ? x[0] : fmin(x[0], smallest(x + 1, count - 1));
}

static double largest(const double *x, uint32_t count)
{
    return count == 1 ? x[0] : fmax(x[0], largest(x + 1, count - 1));
}

double function_clamp(const double *x, UNUSED uint32_t count)
{
    return clamp_or_nan(x[0], x[1], x[2]);
}

static double power(const double *x, UNUSED uint32_t count)
{
    return pow(x[0], x[1]);
}

static double angle(const double *x, UNUSED uint32_t count)
{
    return atan2(x[0], x[1]);
}

static double distance(const double *x, UNUSED uint32_t count)
{
    return hypot(x[0], x[1]);
}

/* The manuals' functions that one stands in for, as rows of struct block_origin. */
#define REPLACES(...) .replaces = ((const struct block_origin[]){__VA_ARGS__, {0}})

const struct function functions[] = {
    {"if", "c, a, b", "a if c is not 0, else b; the other may be bad", 3, 3,
     REPLACES({"S7", "SEL", "if(G, IN1, IN0)"}, {"IEC 61131-3", "SEL", "if(G, IN1, IN0)"})},
    {"good", "x", "1 if x is good, else 0; never bad itself", 1, 1},
    {"prev", "x", "x as it was before this tick", 1, 1},
    {"last_good", "x", "like prev(x), but a bad signal in x gives its last good value", 1, 1},
    {"min", "a, b, ...", "the smallest", 2, FUNCTION_MAX_ARGUMENTS, .apply = smallest,
     REPLACES({"S7", "MIN", "min(IN1, IN2, IN3)"}, {"IEC 61131-3", "MIN", "min(IN1, IN2, ...)"})},
    {"max", "a, b, ...", "the largest", 2, FUNCTION_MAX_ARGUMENTS, .apply = largest,
     REPLACES({"S7", "MAX", "max(IN1, IN2, IN3)"}, {"IEC 61131-3", "MAX", "max(IN1, IN2, ...)"})},
    {"clamp", "x, min, max", "x within limits", 3, 3, .apply = function_clamp,
     REPLACES({"S7", "LIMIT", "clamp(IN, MN, MX)"}, {"IEC 61131-3", "LIMIT", "clamp(IN, MN, MX)"})},
    {"abs", "x", "the magnitude", 1, 1, fabs},
    {"sign", "x", "-1, 0 or 1", 1, 1, sign},
    {"round", "x", "the nearest whole number; halves go away from 0", 1, 1, round},
    {"floor", "x", "rounded down", 1, 1, floor},
    {"ceil", "x", "rounded up", 1, 1, ceil},
    {"trunc", "x", "rounded toward 0", 1, 1, trunc},
    {"sqrt", "x", "the square root", 1, 1, sqrt},
    {"pow", "x, y", "x ^ y", 2, 2, .apply = power,
     REPLACES({"S7", "FC 124", "10 ^ n"},
              {"S7", "FC 125", "if(base == 0 and exponent == 0, 0, base ^ exponent)"})},
    {"hypot", "x, y", "sqrt(x^2 + y^2)", 2, 2, .apply = distance},
    {"exp", "x", "e ^ x", 1, 1, exp, REPLACES({"S7", "FC 123", "exp(n)"})},
    {"ln", "x", "the natural logarithm", 1, 1, log,
     REPLACES({"S7", "FC 120", "ln(x)"}, {"S7", "FC 122", "ln(x) / ln(b)"})},
    {"log", "x", "the natural logarithm, as in C; IEC 61131-3's LOG is log10", 1, 1, log},
    {"log2", "x", "the logarithm to base 2", 1, 1, log2},
    {"log10", "x", "the logarithm to base 10", 1, 1, log10, REPLACES({"S7", "FC 121", "log10(x)"})},
    {"sin", "x", "the sine; angles are in radians", 1, 1, sin,
     REPLACES({"S7", "FC 112", "sin(x)"})},
    {"cos", "x", "the cosine", 1, 1, cos, REPLACES({"S7", "FC 113", "cos(x)"})},
    {"tan", "x", "the tangent", 1, 1, tan,
     REPLACES({"S7", "FC 114", "tan(x)"}, {"S7", "FC 115", "1 / tan(x)"})},
    {"asin", "x", "the arc sine", 1, 1, asin, REPLACES({"S7", "FC 116", "asin(x)"})},
    {"acos", "x", "the arc cosine", 1, 1, acos, REPLACES({"S7", "FC 117", "acos(x)"})},
    {"atan", "x", "the arc tangent", 1, 1, atan, REPLACES({"S7", "FC 118", "atan(x)"})},
    {"atan2", "y, x", "the angle of the point (x, y)", 2, 2, .apply = angle,
     REPLACES({"S7", "FC 119", "atan2(1, x)"})},
    {"sinh", "x", "the hyperbolic sine", 1, 1, sinh},
    {"cosh", "x", "the hyperbolic cosine", 1, 1, cosh},
    {"tanh", "x", "the hyperbolic tangent", 1, 1, tanh},
    {"bit", "x, n", "bit n of x, counted from 0; bit functions work on 32 bits", 2, 2,
     .apply = bit_test},
    {"bit_and", "a, b", "the bits set in both", 2, 2, .apply = bit_and},
    {"bit_or", "a, b", "the bits set in either", 2, 2, .apply = bit_or},
    {"bit_xor", "a, b", "the bits set in just one", 2, 2, .apply = bit_xor},
    {"bit_not", "x", "all 32 bits inverted", 1, 1, bit_not},
    {"shl", "x, n", "x shifted left by n bits", 2, 2, .apply = bit_shift_left,
     REPLACES({"S7", "DECO", "shl(1, bit_and(IN, 31))"})},
    {"shr", "x, n", "x shifted right by n bits", 2, 2, .apply = bit_shift_right},
    {"bit_count", "x", "how many bits are set", 1, 1, bit_count,
     REPLACES({"S7", "BITSUM", "bit_count(IN)"})},
    {"lowest_bit", "x", "the number of the lowest bit that is set; 0 if none is", 1, 1, bit_lowest,
     REPLACES({"S7", "ENCO", "lowest_bit(IN)"})},
    {"to_bcd", "x", "a number of up to eight digits in binary-coded decimal", 1, 1, bit_to_bcd,
     REPLACES({"S7", "BCDCPL", "to_bcd(10000000 - from_bcd(IN))"})},
    {"from_bcd", "x", "the number that a binary-coded decimal stands for", 1, 1, bit_from_bcd},
    {"seven_segment", "x", "a byte for each of four hex digits; bits 0 to 6 are segments a to g", 1,
     1, bit_seven_segment, REPLACES({"S7", "SEG", "seven_segment(IN)"})},
    {0},
};

const struct function *function_find(const char *name)
{
    for (const struct function *function = functions; function->name; function++)
        if (name_equal(function->name, name))
            return function;
    return NULL;
}
