/* SPDX-License-Identifier: MIT */
/* Draws top's tables. */
#pragma once

#include "ctl/top/state.h"

void top_draw(struct top *top);
