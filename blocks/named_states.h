/* SPDX-License-Identifier: MIT */
/*
 * Named states: a value such as off, hand or auto. A block sees the name's place in a list, from 0.
 * All else goes by the name: settings, recordings, saved state, reloads and wires. So the list may
 * be the user's, and may be edited while the plant runs.
 *
 * A fixed list is declared with STATES(). A type's `derive` gives a pin the user's.
 */
#pragma once

#include "base/node.h"
#include "blocks/pin.h"

#define MAX_NAMED_STATES 250

/* Reports an error unless expressions and `force` can take the text for a name of `what`. */
bool named_state_check(const char *name, const char *what, struct place place,
                       struct errors *errors);

/*
 * The texts of a list, or the names of a group's members, in `pool` and ending with NULL. Returns
 * NULL after an error.
 */
const char **named_states_read(const struct node *node, const char *what, struct pool *pool,
                               struct errors *errors);

void pin_give_states(struct pin *pin, const char *const *names);
