/* SPDX-License-Identifier: MIT */
/* Tells the blocks that ask for it which of their inputs follow a force: see FORCE_MASK. */
#pragma once

#include "engine/model/program.h"

struct changes {
    struct change *items;
    size_t count, capacity;
};

/* After forces have begun or ended. Notes the new masks, and returns the changes for the tasks. */
struct changes force_masks_update(struct program *program, struct pool *pool);
