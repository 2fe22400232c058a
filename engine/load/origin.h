/* SPDX-License-Identifier: MIT */
/* Where a constant is written in the configuration, or would have to be. Only while loading. */
#pragma once

#include "engine/model/program.h"

struct origin {
    const struct node *value; /* NULL if it has its default */
    const struct node *group; /* which would then take the key; or NULL */
    const char *key;
    uint32_t copy;           /* what n means there, or 0 */
    const struct node *list; /* of which `value` is an item; or NULL */
};

struct origin origin_of(const struct load_context *source, struct signal signal);
