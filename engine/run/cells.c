/* SPDX-License-Identifier: MIT */
/* Copies runs of cells, into and out of SIMD groups too. */
#include "engine/run/cells.h"

#include <stdlib.h>

static inline void copy_spaced(struct cell_copy copy, const double *values, const uint8_t *quality,
                               size_t from, size_t to)
{
#pragma GCC unroll 4
    for (size_t i = 0; i < copy.count; i++) {
        copy.values[i * to] = values[copy.from + i * from];
        copy.quality[i * to] = quality[copy.from + i * from];
    }
}

static void copy_side_by_side(struct cell_copy copy, const double *values, const uint8_t *quality)
{
    size_t size = (size_t)copy.count * SIMD_BLOCKS, width = copy.neighbours + 1U;

    if (width == SIMD_BLOCKS) {
        memcpy(copy.values, &values[copy.from], size * sizeof(double));
        memcpy(copy.quality, &quality[copy.from], size);
        return;
    }
    for (size_t block = 0; block < width; block++, copy.from++, copy.values++, copy.quality++)
        copy_spaced(copy, values, quality, SIMD_BLOCKS, SIMD_BLOCKS);
}

void cell_copy_run(const struct cell_copy *copy, const double *values, const uint8_t *quality)
{
    if (copy->from_interleaved && copy->into_interleaved) {
        copy_side_by_side(*copy, values, quality);
    } else if (copy->from_interleaved) {
        copy_spaced(*copy, values, quality, SIMD_BLOCKS, 1);
    } else if (copy->into_interleaved) {
        copy_spaced(*copy, values, quality, 1, SIMD_BLOCKS);
    } else {
        memcpy(copy->values, &values[copy->from], copy->count * sizeof(double));
        memcpy(copy->quality, &quality[copy->from], copy->count);
    }
}

static int compare_sources(const void *left, const void *right)
{
    const struct cell_copy *a = left, *b = right;

    return (a->from > b->from) - (a->from < b->from);
}

static bool is_neighbour(const struct cell_copy *copy, const struct cell_copy *next)
{
    uint32_t width = copy->neighbours + 1U;

    return width < SIMD_BLOCKS && next->count == copy->count && next->from == copy->from + width &&
           next->values == copy->values + width;
}

void cell_copies_join_neighbours(struct cell_copies *copies)
{
    struct cell_copy *last = copies->items;

    if (copies->count == 0)
        return;
    qsort(copies->items, copies->count, sizeof *last, compare_sources);
    for (size_t i = 1; i < copies->count; i++) {
        if (is_neighbour(last, &copies->items[i]))
            last->neighbours++;
        else
            *++last = copies->items[i];
    }
    copies->count = (size_t)(last - copies->items) + 1;
}
