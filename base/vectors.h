/* SPDX-License-Identifier: MIT */
/* The program is built for any processor of its family. Wider vectors are chosen as it runs. */
#pragma once

enum vectors {
    VECTORS_BASIC,
    VECTORS_AVX2,
    VECTORS_AVX512,
    VECTOR_KINDS,
};

/* Before a loop in which no round reads what another writes. */
#ifdef __clang__
#define INDEPENDENT_ROUNDS
#else
#define INDEPENDENT_ROUNDS _Pragma("GCC ivdep")
#endif

#ifdef __x86_64__
#define WITH_AVX2 __attribute__((target("avx2")))
#define WITH_AVX512 __attribute__((target("avx512f,avx512dq,avx512vl")))

static inline enum vectors vectors_widest(void)
{
    /* Processors from before VBMI2 slow their clock for AVX-512, and stall while they do. */
    if (__builtin_cpu_supports("avx512vbmi2") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        return VECTORS_AVX512;
    return __builtin_cpu_supports("avx2") ? VECTORS_AVX2 : VECTORS_BASIC;
}
#else
#define WITH_AVX2
#define WITH_AVX512

static inline enum vectors vectors_widest(void)
{
    return VECTORS_BASIC;
}
#endif
