/* SPDX-License-Identifier: MIT */
/* Binary-coded decimals: four bits for each digit. */
#pragma once

#include <stdint.h>

#define BCD_MOST_DIGITS 8
#define BCD_LARGEST 99999999

static inline uint32_t bcd_encode(uint32_t number)
{
    uint32_t code = 0;

    for (int digit = 0; digit < BCD_MOST_DIGITS; digit++, number /= 10)
        code |= number % 10 << 4 * digit;
    return code;
}

/* Returns -1 if a digit is above 9. */
static inline int32_t bcd_decode(uint32_t code)
{
    int32_t number = 0;

    for (int digit = BCD_MOST_DIGITS - 1; digit >= 0; digit--) {
        int32_t value = (int32_t)(code >> 4 * digit & 0xf);

        if (value > 9)
            return -1;
        number = 10 * number + value;
    }
    return number;
}
