/* SPDX-License-Identifier: MIT */
/* Turns off denormal numbers. */
#pragma once

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

/*
 * Makes this thread treat numbers below about 1e-308 as 0. A decaying filter ends up there, where
 * many processors are a hundred times slower. A simulation does the same, to compute the same.
 */
static inline void flush_denormals(void)
{
#if defined(__x86_64__)
    enum {
        FLUSH_RESULTS = 1 << 15,
        FLUSH_OPERANDS = 1 << 6
    };

    _mm_setcsr(_mm_getcsr() | FLUSH_RESULTS | FLUSH_OPERANDS);
#elif defined(__aarch64__)
    unsigned long control;

    __asm__ volatile("mrs %0, fpcr" : "=r"(control));
    __asm__ volatile("msr fpcr, %0" : : "r"(control | 1UL << 24));
#elif defined(__arm__) && defined(__ARM_FP)
    unsigned control;

    __asm__ volatile("vmrs %0, fpscr" : "=r"(control));
    __asm__ volatile("vmsr fpscr, %0" : : "r"(control | 1U << 24));
#endif
}
