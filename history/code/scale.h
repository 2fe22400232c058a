/* SPDX-License-Identifier: MIT */
/*
 * Turns values into whole numbers, which are called levels, and back. A measurement has come from a
 * converter, so its values lie on a grid: finding that again is what makes the history small.
 */
#pragma once

#include "history/code/bits.h"

struct scale {
    bool is_grid;

    /* On a grid, a level stands for (base + level * step) / 10^decimals. */
    double base, step;
    int decimals;

    /* Otherwise levels count the numbers that have so many digits, from 10^exponent upwards. */
    int digits, exponent;
};

/*
 * The coarsest scale that keeps that many digits of these finite values, and more if they differ
 * only in the last, as a total does. If all have three decimals at most, they stay exact.
 * It sorts the values.
 */
struct scale scale_fit(double *values, size_t count, int digits);

int64_t scale_level(const struct scale *scale, double value);
double scale_value(const struct scale *scale, int64_t level);

void scale_write(struct bit_writer *writer, const struct scale *scale);

/* Returns false if the bits are no scale. */
bool scale_read(struct bit_reader *reader, struct scale *scale);
