/* SPDX-License-Identifier: MIT */
/* What ctu, ctd and ctud share. */
#pragma once

#include "blocks/block.h"
#include "blocks/logic/edge.h"

/* Well within the whole numbers that a double holds exactly. */
#define COUNT INTEGER(-1e15, 1e15)

#define COUNTER_DOC                                                                                \
    " Edges that come while the count is kept are dropped, so an input that is still on "          \
    "afterwards is not "                                                                           \
    "counted. One that is on at the start is."
