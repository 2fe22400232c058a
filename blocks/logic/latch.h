/* SPDX-License-Identifier: MIT */
/* What sr and rs share. Their reset input is the common one. */
#pragma once

#include "blocks/block.h"

struct latch {
    struct block_controls controls;
    double set;
    double out;
};

#define SELF struct latch
static const struct pin latch_pins[] = {
    CONTROL_PINS,
    INPUT(set, "turns out on", BOOLEAN),
    OUTPUT(out, "the stored bit", BOOLEAN, SAVED_AT_ONCE),
    END_OF_PINS,
};
