/* SPDX-License-Identifier: MIT */
/* Prints doubles exactly and quickly. */
#include "base/decimal.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* Each of these is exact in a double. */
static const double powers_of_ten[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,
                                       1e7,  1e8,  1e9,  1e10, 1e11, 1e12, 1e13,
                                       1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20};

/*
 * Rounds the exact product to a whole number, ties to even. The product's own rounding error is
 * less than its last bit, so it matters only when the fraction appears to be a half.
 */
static uint64_t round_product(double a, double b)
{
    double product = a * b;
    uint64_t whole = (uint64_t)product;
    double excess = product - (double)whole - 0.5;

    /* Such a product has no fraction, and its error may be several units. */
    if (product >= 0x1p53)
        return whole + (uint64_t)llrint(fma(a, b, -product));
    if (excess == 0)
        excess = fma(a, b, -product);
    return whole + (excess == 0 ? whole % 2 : excess > 0);
}

static size_t format(double value, int precision, char text[DECIMAL_TEXT_SIZE])
{
    double size = fabs(value);
    bool is_plain = size >= 1e-4 && size < 1e14;
    char digits[DECIMAL_TEXT_SIZE], *end = text;
    int decimals = 1, count = 0;

    if (!is_plain && value != 0)
        return (size_t)snprintf(text, DECIMAL_TEXT_SIZE, "%.*g", precision, value);
    while (is_plain && decimals < precision &&
           size * powers_of_ten[decimals + 3] < powers_of_ten[precision - 1])
        decimals += 4;
    while (is_plain && size * powers_of_ten[decimals] < powers_of_ten[precision - 1])
        decimals++;

    uint64_t number = round_product(size, powers_of_ten[decimals]);

    for (; decimals >= 4 && number % 10000 == 0; decimals -= 4)
        number /= 10000;
    for (; decimals > 0 && number % 10 == 0; decimals--)
        number /= 10;
    for (; number || count <= decimals; number /= 10)
        digits[count++] = (char)('0' + number % 10);

    if (signbit(value))
        *end++ = '-';
    while (count > 0) {
        if (count == decimals)
            *end++ = '.';
        *end++ = digits[--count];
    }
    *end = '\0';
    return (size_t)(end - text);
}

size_t decimal_format(double value, char text[DECIMAL_TEXT_SIZE])
{
    return format(value, 15, text);
}

size_t decimal_format_fully(double value, char text[DECIMAL_TEXT_SIZE])
{
    /* Whole numbers are common, and with fewer digits need no fma(), which may be slow. */
    return format(value, fabs(value) < 1e14 && value == trunc(value) ? 15 : 17, text);
}
