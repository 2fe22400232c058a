/* SPDX-License-Identifier: MIT */
/*
 * What ctu, ctd and ctud share. Their inputs are tolerant: a reset that waited for them would start
 * a counter afresh, and an input that had been on all along would count as an edge.
 */
#pragma once

#include "blocks/block.h"
#include "blocks/logic/edge.h"

/* Well within the whole numbers that a double holds exactly. */
#define COUNT INTEGER(-1e15, 1e15)

static inline bool counter_loads(const double *load, const double *preset,
                                 const struct block_tick *tick)
{
    return *load && BLOCK_QUALITY(tick, load, preset) == QUALITY_GOOD;
}

#define COUNTER_DOC                                                                                \
    " While an input is bad so are the outputs, and the other inputs still act. Edges that come "  \
    "while the count is kept are dropped, so an input that is still on afterwards is not "         \
    "counted. One that is on at the start is."
