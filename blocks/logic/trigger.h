/* SPDX-License-Identifier: MIT */
/* What r_trig and f_trig share. */
#pragma once

#include "blocks/block.h"

struct trigger {
    struct block_controls controls;
    double in;
    double out;
    double last_in;
};

#define SELF struct trigger
static const struct pin trigger_pins[] = {
    CONTROL_PINS,
    INPUT(in, "the signal to watch", BOOLEAN),
    OUTPUT(out, "on for one period at each edge", BOOLEAN),
    STATE(last_in),
    END_OF_PINS,
};
