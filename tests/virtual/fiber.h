/* SPDX-License-Identifier: MIT */
/* Stacks that take turns on one real thread. A switch makes no system call. */
#pragma once

#include <stddef.h>

/* Zeroed, it stands for the real thread's own stack. */
struct fiber {
    void *origin[5], *resume[5]; /* for __builtin_longjmp() */
    void (*run)(void);
    char *stack;
    const void *stack_bottom;
    size_t stack_size;
    void *sanitizer_context;
};

/* The next switch to it calls `run`, which must not return. What it was doing is forgotten. */
void fiber_reset(struct fiber *fiber, struct fiber *current, void (*run)(void));

void fiber_switch(struct fiber *from, struct fiber *to);
