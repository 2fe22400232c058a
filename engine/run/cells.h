/* SPDX-License-Identifier: MIT */
/* Cells, each a number with its quality, and copies of runs of them. */
#pragma once

#include "blocks/fast_path.h"

struct sample {
    double value;
    enum quality quality;
};

/* NaN stands for a bad value in recordings. */
static inline double sample_or_nan(struct sample sample)
{
    return sample.quality == QUALITY_GOOD && isfinite(sample.value) ? sample.value : NAN;
}

/* Cells counted from a block's first. */
struct cell_span {
    uint32_t first, count;
};

/* Copies cells out of a task. */
struct cell_copy {
    uint32_t from, count;
    double *values;
    uint8_t *quality;
    bool from_interleaved, into_interleaved;
};

struct cell_copies {
    struct cell_copy *items;
    size_t count, capacity;
};

void cell_copy_run(const struct cell_copy *copy, const double *values, const uint8_t *quality);

/* From one cell of a block to its next. */
static inline uint32_t cell_spacing(bool interleaved)
{
    return interleaved ? SIMD_BLOCKS : 1;
}
