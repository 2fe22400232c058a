/* SPDX-License-Identifier: MIT */
/* Copies runs of cells, into and out of SIMD groups too. */
#include "engine/run/cells.h"

static inline void copy_spaced(struct cell_copy copy, const double *values, const uint8_t *quality,
                               size_t from, size_t to)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < copy.count; i++) {
        copy.values[i * to] = values[copy.from + i * from];
        copy.quality[i * to] = quality[copy.from + i * from];
    }
}

void cell_copy_run(const struct cell_copy *copy, const double *values, const uint8_t *quality)
{
    if (copy->from_interleaved && copy->into_interleaved) {
        copy_spaced(*copy, values, quality, SIMD_BLOCKS, SIMD_BLOCKS);
    } else if (copy->from_interleaved) {
        copy_spaced(*copy, values, quality, SIMD_BLOCKS, 1);
    } else if (copy->into_interleaved) {
        copy_spaced(*copy, values, quality, 1, SIMD_BLOCKS);
    } else {
        memcpy(copy->values, &values[copy->from], copy->count * sizeof(double));
        memcpy(copy->quality, &quality[copy->from], copy->count);
    }
}
