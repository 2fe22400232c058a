/* SPDX-License-Identifier: MIT */
/* The functions that expressions can call. */
#pragma once

#include "blocks/arithmetic.h"
#include "blocks/block.h"

#define FUNCTION_MAX_ARGUMENTS 32

/*
 * `unary` or `apply` computes it, and gives NaN for arguments that make no sense. With neither, it
 * is built into the language.
 */
struct function {
    const char *name;
    const char *arguments; /* as the manual shows them */
    const char *doc;
    uint32_t fewest, most;
    double (*unary)(double x);
    double (*apply)(const double *x, uint32_t count);
    const struct block_origin *replaces;
};

/* Ends with a zeroed row. */
extern const struct function functions[];

const struct function *function_find(const char *name);

/* clamp() is in most templates, so it is also computed as vectors. */
double function_clamp(const double *x, uint32_t count);

static inline double clamp_or_nan(double value, double min, double max)
{
    double clamped = clamp(value, min, max);

    return min > max ? NAN : clamped;
}
