/* SPDX-License-Identifier: MIT */
/* Chooses the signals of a program that tell what the plant did. */
#pragma once

#include "engine/model/program.h"

struct selected_signal {
    const char *name;
    struct signal signal; /* with no pin, it is the mode of that block, which is a controller */
};

struct selection {
    /*
     * Shell patterns that add to the usual signals, or with a leading ! remove some. The last that
     * matches a signal decides.
     */
    const char *const *patterns;
    size_t pattern_count;

    ARRAY(struct selected_signal) signals;
    bool *matched; /* for each pattern */
};

/*
 * Set the patterns first. The usual signals are the field's inputs and outputs, what faceplates
 * show, outputs that are named states, and the flags of sequences and equipment.
 */
void selection_make(struct selection *selection, struct pool *pool, const struct program *program);
