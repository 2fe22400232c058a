/* SPDX-License-Identifier: MIT */
/*
 * Finds the work that need not be done in each tick.
 *
 * A source is still if it is a constant, the result of a folded op, or an output of a block that
 * changes seldom. A formula or a static block is folded if all its sources are still. It keeps its
 * cells and its place in the order, so it can be shown, traced and forced like any other, but it
 * runs only when a source has changed: see engine/run/folded.h.
 */
#pragma once

#include "engine/layout/node.h"

/* Each node must come after those that it needs. */
void fold_nodes(const struct program *program, struct graph_nodes nodes);

/* Whether the pin that it feeds stays as it is unless its block is told. */
bool wiring_is_still(const struct wiring *wiring);
