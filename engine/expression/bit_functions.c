/* SPDX-License-Identifier: MIT */
/* The expression functions that work on words of 32 bits. */
#include "engine/expression/bit_functions.h"

#include "base/macros.h"
#include "blocks/bcd.h"

#include <math.h>
#include <stdbool.h>

static bool are_words(const double *x, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        if (x[i] < INT32_MIN || x[i] > UINT32_MAX)
            return false;
    return true;
}

static uint32_t word(double x)
{
    return (uint32_t)llround(x);
}

static bool is_word_and_bit(const double *x)
{
    return are_words(x, 2) && word(x[1]) < 32;
}

double bit_and(const double *x, uint32_t count)
{
    return are_words(x, count) ? (double)(word(x[0]) & word(x[1])) : NAN;
}

double bit_or(const double *x, uint32_t count)
{
    return are_words(x, count) ? (double)(word(x[0]) | word(x[1])) : NAN;
}

double bit_xor(const double *x, uint32_t count)
{
    return are_words(x, count) ? (double)(word(x[0]) ^ word(x[1])) : NAN;
}

double bit_not(double x)
{
    return are_words(&x, 1) ? (double)~word(x) : NAN;
}

double bit_test(const double *x, UNUSED uint32_t count)
{
    return is_word_and_bit(x) ? (double)(word(x[0]) >> word(x[1]) & 1) : NAN;
}

double bit_shift_left(const double *x, UNUSED uint32_t count)
{
    return is_word_and_bit(x) ? (double)(word(x[0]) << word(x[1])) : NAN;
}

double bit_shift_right(const double *x, UNUSED uint32_t count)
{
    return is_word_and_bit(x) ? (double)(word(x[0]) >> word(x[1])) : NAN;
}

double bit_count(double x)
{
    return are_words(&x, 1) ? (double)__builtin_popcount(word(x)) : NAN;
}

double bit_lowest(double x)
{
    if (!are_words(&x, 1))
        return NAN;
    return word(x) ? __builtin_ctz(word(x)) : 0;
}

double bit_to_bcd(double x)
{
    return round(x) >= 0 && round(x) <= BCD_LARGEST ? (double)bcd_encode(word(x)) : NAN;
}

double bit_from_bcd(double x)
{
    int32_t number = are_words(&x, 1) ? bcd_decode(word(x)) : -1;

    return number >= 0 ? (double)number : NAN;
}

double bit_seven_segment(double x)
{
    static const uint8_t patterns[] = {0x3f, 0x06, 0x5b, 0x4f, 0x66, 0x6d, 0x7d, 0x07,
                                       0x7f, 0x67, 0x77, 0x7c, 0x39, 0x5e, 0x79, 0x71};
    uint32_t segments = 0;

    if (x < INT16_MIN || x > UINT16_MAX)
        return NAN;
    for (int digit = 0; digit < 4; digit++)
        segments |= (uint32_t)patterns[word(x) >> 4 * digit & 0xf] << 8 * digit;
    return segments;
}
