/* SPDX-License-Identifier: MIT */
/* A program's blocks as they were after one tick, as far as they have been copied. */
#pragma once

#include "engine/model/signals.h"

/* Both are NULL for a block that was left out. Histories are always left out. */
struct block_view {
    const double *values;
    const uint8_t *quality;
};

struct view {
    const struct program *program;
    const struct block_view *blocks; /* for each */
};

static inline bool view_has(const struct view *view, const struct block *block)
{
    return view->blocks[block->index].values;
}

static inline struct sample view_read(const struct view *view, struct signal signal)
{
    const struct block_view *block = &view->blocks[signal.block->index];
    uint32_t offset = signal_offset(signal);

    return (struct sample){block->values[offset], block->quality[offset]};
}
