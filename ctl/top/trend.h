/* SPDX-License-Identifier: MIT */
/* Keeps the loops' recent values, and draws top's trend of the chosen one. */
#pragma once

#include "ctl/top/state.h"

/* Notes the values of the page of loops. */
void top_record(struct top *top);

void top_draw_trend(const struct top *top, const json_t *loop, int row, int height);
