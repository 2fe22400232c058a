/* SPDX-License-Identifier: MIT */
/*
 * A way to step eight blocks at once, which a type may offer for its usual case.
 *
 * Where there are enough such blocks, they lie interleaved in a SIMD group: first the first cell of
 * each, then the second of each, and so on. The compiler then steps them together as vectors, and
 * cells that the usual case does not read stay out of the cache.
 *
 * A block enters the fast path after a step in which all was well: its inputs good, its controls at
 * rest, nothing forced, and no number of it as large as FAST_PATH_LIMIT. It stays there for as long
 * as its wires bring good numbers below that limit, and only plain number inputs change. Then the
 * step needs no tests for modes and no guard against overflow, and must give to the bit what `step`
 * would. It is also run on the others of its group, whatever they hold, and that is undone.
 */
#pragma once

#include "base/vectors.h"
#include "blocks/block.h"

#include <string.h>

/* A product of a few such numbers is still far from overflow. */
#define FAST_PATH_LIMIT 1e50

/* One cell of each fills a cache line. */
#define SIMD_BLOCKS 8

/* With no more, a SIMD group's description is no longer than a cache line. */
#define SIMD_MAX_WIRES 3

/* A wire to each block of a SIMD group, from cells that lie side by side as well. */
struct fast_wire {
    uint32_t from, to;
    bool invalidates; /* a new value takes a full step */
};

struct simd_group {
    /* Returns false, having stepped none, if one of the blocks needs a full step. */
    bool (*run)(const struct simd_group *simd, double *values, const struct block_tick *tick);
    uint32_t cell;
    uint32_t later; /* the cell of a SIMD group of the same type that runs soon, or its own */
    bool has_wires; /* they stand for all its wires; otherwise each block has its inputs already */
    uint8_t wire_count;
    struct fast_wire wires[SIMD_MAX_WIRES];
};

struct fast_path {
    bool (*run_simd[VECTOR_KINDS])(const struct simd_group *, double *, const struct block_tick *);
};

/*
 * Returns false if one of the blocks needs a full step. What it has stored by then does no harm:
 * the pin admits any number, no wire reads a wired pin, and the full step stores the same again.
 */
static inline bool fast_wire_copy(struct fast_wire wire, double *values, const uint8_t *quality)
{
    static const uint8_t all_good[SIMD_BLOCKS] = {QUALITY_GOOD};
    const double *from = &values[wire.from];
    double *to = &values[wire.to];
    int64_t too_large = 0;

    if (UNLIKELY(memcmp(&quality[wire.from], all_good, SIMD_BLOCKS) != 0))
        return false;
    if (UNLIKELY(wire.invalidates))
        return memcmp((const char *)to, (const char *)from, SIMD_BLOCKS * sizeof *to) == 0;
    INDEPENDENT_ROUNDS
    for (size_t i = 0; i < SIMD_BLOCKS; i++) {
        too_large |= fabs(from[i]) < FAST_PATH_LIMIT ? 0 : -1;
        to[i] = from[i];
    }
    return !too_large;
}

/* Unrolled, the copies below vanish but for the cells that the step reads or changes. */
#define FAST_PATH_EACH_CELL(i)                                                                     \
    _Pragma("GCC unroll 64") for (size_t i = 0; i < sizeof(SELF) / sizeof(double); i++)

/* A bit for each cell of the struct from one member to another. */
#define USES(first, last)                                                                          \
    ((UINT64_C(2) << offsetof(SELF, last) / sizeof(double)) -                                      \
     (UINT64_C(1) << offsetof(SELF, first) / sizeof(double)))

#define FAST_PATH_SIMD_AS(name, target)                                                            \
    HOT target __attribute__((flatten)) static bool name(                                          \
        const struct simd_group *simd, double *values, const struct block_tick *tick)              \
    {                                                                                              \
        return fast_path_simd(simd, values, *tick);                                                \
    }

/*
 * Defines `fast_path` for a block_type, from a function like `step` that reads no list and no
 * quality. `used` names the cells that it touches, which are fetched ahead of need; it affects only
 * speed.
 */
#define FAST_PATH_WITH(usual_step, used)                                                           \
    __attribute__((flatten)) static inline void fast_path_interleaved(double *cells,               \
                                                                      struct block_tick tick)      \
    {                                                                                              \
        union {                                                                                    \
            SELF block;                                                                            \
            double cells[sizeof(SELF) / sizeof(double)];                                           \
        } own;                                                                                     \
                                                                                                   \
        FAST_PATH_EACH_CELL (i)                                                                    \
            own.cells[i] = cells[i * SIMD_BLOCKS];                                                 \
        usual_step(&own.block, &tick);                                                             \
        FAST_PATH_EACH_CELL (i)                                                                    \
            cells[i * SIMD_BLOCKS] = own.cells[i];                                                 \
    }                                                                                              \
                                                                                                   \
    static inline bool fast_path_simd(const struct simd_group *simd, double *values,               \
                                      struct block_tick tick)                                      \
    {                                                                                              \
        double *cells = &values[simd->cell];                                                       \
                                                                                                   \
        FAST_PATH_EACH_CELL (i)                                                                    \
            if ((used) >> i & 1)                                                                   \
                __builtin_prefetch(&values[simd->later + i * SIMD_BLOCKS]);                        \
        for (uint32_t i = 0; i < simd->wire_count; i++)                                            \
            if (!fast_wire_copy(simd->wires[i], values, tick.quality))                             \
                return false;                                                                      \
        for (int block = 0; block < SIMD_BLOCKS; block++)                                          \
            fast_path_interleaved(cells + block, tick);                                            \
        return true;                                                                               \
    }                                                                                              \
                                                                                                   \
    FAST_PATH_SIMD_AS(fast_path_basic, )                                                           \
    FAST_PATH_SIMD_AS(fast_path_avx2, WITH_AVX2)                                                   \
    FAST_PATH_SIMD_AS(fast_path_avx512, WITH_AVX512)                                               \
                                                                                                   \
    static const struct fast_path fast_path = {{[VECTORS_BASIC] = fast_path_basic,                 \
                                                [VECTORS_AVX2] = fast_path_avx2,                   \
                                                [VECTORS_AVX512] = fast_path_avx512}};             \
    _Static_assert(sizeof(SELF) <= 64 * sizeof(double), "USES has a bit for each cell");
