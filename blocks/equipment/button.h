/* SPDX-License-Identifier: MIT */
/* The button block's struct, for those who press it. */
#pragma once

#include "blocks/press.h"

/* What a rival's press does to those that still wait. */
enum overtaking {
    NOT_OVERTAKEN,
    OVERTAKEN_DROPPED,
    OVERTAKEN_JOINED, /* they only reset latches, one of which the rival leaves alone, and act along
                       * with it
                       */
};

struct button {
    double in, reset;
    double out, waiting;
    struct presses in_presses;
    double overtaken; /* enum overtaking, since its last press and its last run */
};

extern const struct block_type block_button;
