/* SPDX-License-Identifier: MIT */
/* Something to be called back later, from the event loop. Its memory is its owner's. */
#pragma once

#include <stddef.h>

struct continuation {
    void (*run)(void *context);
    void *context;
    struct continuation *next;
};

static inline void continuations_add(struct continuation **list, struct continuation *continuation)
{
    while (*list)
        list = &(*list)->next;
    continuation->next = NULL;
    *list = continuation;
}

/* Empties the list first, so a continuation may join it again. */
static inline void continuations_run(struct continuation **list)
{
    struct continuation *continuation = *list, *next;

    for (*list = NULL; continuation; continuation = next) {
        next = continuation->next;
        continuation->run(continuation->context);
    }
}
