/* SPDX-License-Identifier: MIT */
/* Something to be called back later, from the event loop. Its memory is its owner's. */
#pragma once

#include <stddef.h>

struct waiter {
    void (*wake)(void *context);
    void *context;
    struct waiter *next;
};

static inline void waiters_add(struct waiter **list, struct waiter *waiter)
{
    while (*list)
        list = &(*list)->next;
    waiter->next = NULL;
    *list = waiter;
}

/* Empties the list first, so a waiter may join it again. */
static inline void waiters_wake(struct waiter **list)
{
    struct waiter *waiter = *list, *next;

    for (*list = NULL; waiter; waiter = next) {
        next = waiter->next;
        waiter->wake(waiter->context);
    }
}
