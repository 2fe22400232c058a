/* SPDX-License-Identifier: MIT */
/* The button block's struct, for those who press it. */
#pragma once

#include "blocks/press.h"

struct button {
    double in, reset;
    double out, waiting;
    struct presses in_presses;
    double overtaken; /* since its last press and its last run, a rival has been pressed */
};

extern const struct block_type block_button;
