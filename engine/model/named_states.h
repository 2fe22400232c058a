/* SPDX-License-Identifier: MIT */
/* Finds the names of a signal's states. See blocks/named_states.h. */
#pragma once

#include "engine/model/program.h"

/* The pin that has them: its own, or the one that a template's pin hands on. NULL if none has. */
const struct pin *signal_states(struct signal signal);

/* Ending with NULL; or NULL. */
static inline const char *const *signal_state_names(struct signal signal)
{
    const struct pin *pin = signal_states(signal);

    return pin ? pin->choices : NULL;
}

/* The pin by which the signal's values are read from text, and written as text. */
const struct pin *signal_naming_pin(struct signal signal);

/*
 * NULL if either is NULL, or if each of the first pin's states has the same number on the second.
 */
const struct translation *states_translation(struct pool *pool, const struct pin *from,
                                             const struct pin *to);
