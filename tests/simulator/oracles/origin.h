/* SPDX-License-Identifier: MIT */
/* What origin.c knows of each terminal, for the other oracles. */
#pragma once

#include <stdbool.h>

/* Whether it has been driven without a break since a value was computed for it. */
bool origin_is_established(int terminal);

/* Whether that is its safe value now, or was when it was left. */
bool origin_is_safe_value(int terminal, double value);
