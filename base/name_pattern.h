/* SPDX-License-Identifier: MIT */
/*
 * Shell patterns for names, in any letter case, where * also spans dots. They choose among what is
 * there. For `set` and `get`, which must not reach further than meant, see engine/model/patterns.h.
 */
#pragma once

#include <stdbool.h>

/* A name such as a.b[2] is also taken as it stands. */
bool name_is_like(const char *pattern, const char *name);

/* Whether the name is like the pattern, or that of a loop, block or list which holds it. */
bool name_is_within(const char *pattern, const char *name);
