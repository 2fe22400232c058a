/* SPDX-License-Identifier: MIT */
/*
 * Gives the last press the last word. Two buttons are rivals if they feed the same block, as start
 * and stop do, and a press of one drops those that still wait at the other.
 */
#pragma once

#include "engine/edit/force_masks.h"

struct pressed_blocks {
    struct block **items;
    size_t count, capacity;
};

/* What tells the buttons of presses that come together. It is not sorted by task. */
struct changes rival_buttons_overtake(const struct program *program, struct pressed_blocks pressed,
                                      struct pool *pool);
