/* SPDX-License-Identifier: MIT */
/*
 * The expression functions that work on words of 32 bits. They take negative numbers in two's
 * complement, and give NaN for what does not fit. engine/expression/functions.c describes each.
 */
#pragma once

#include <stdint.h>

double bit_and(const double *x, uint32_t count);
double bit_or(const double *x, uint32_t count);
double bit_xor(const double *x, uint32_t count);
double bit_not(double x);
double bit_test(const double *x, uint32_t count);
double bit_shift_left(const double *x, uint32_t count);
double bit_shift_right(const double *x, uint32_t count);
double bit_count(double x);
double bit_lowest(double x);
double bit_to_bcd(double x);
double bit_from_bcd(double x);
double bit_seven_segment(double x);
