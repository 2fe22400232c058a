/* SPDX-License-Identifier: MIT */
/*
 * Bounds how much work is done at a time, and keeps one party from taking it all: a party gets a
 * turn only while it has fewer than are free. So one has at most half of them. Any thread may call
 * it.
 */
#pragma once

#include "os/thread.h"

#include <stddef.h>

#define TURNS_MOST 48

struct turns {
    struct mutex lock;
    struct condition freed;
    size_t capacity, count;
    const char *holders[TURNS_MOST];
};

void turns_open(struct turns *turns, size_t capacity);
void turns_close(struct turns *turns);

/* Returns false at the deadline. The party's name must last until the turn is given back. */
bool turns_take(struct turns *turns, const char *party, int64_t deadline);

/* `party` is the pointer with which it was taken. */
void turns_give_back(struct turns *turns, const char *party);
