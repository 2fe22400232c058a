/* SPDX-License-Identifier: MIT */
/* Listening in on a function of Regel's. Its name must also stand after --wrap in local.mk. */
#pragma once

#define REAL(name) real_##name

#define WRAP(result, name, ...)                                                                    \
    __typeof__(name) real_##name __asm__("__real_" #name), wrap_##name __asm__("__wrap_" #name);   \
    result wrap_##name(__VA_ARGS__)
