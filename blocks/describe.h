/* SPDX-License-Identifier: MIT */
/* For a type's `describe`: times and users' texts in its lines. */
#pragma once

#include "base/duration.h"
#include "base/nanoseconds.h"
#include "base/text.h"
#include "blocks/arithmetic.h"

#define LONGEST_DESCRIBED 9e9 /* seconds that fit 64 bits of ns */

static inline void describe_time(struct text *lines, const char *before, double seconds)
{
    text_printf(lines, "%s%s", before,
                DURATION_TEXT(llround(clamp(seconds, 0, LONGEST_DESCRIBED) * (double)NS_PER_S)));
}

static inline void describe_user_text(struct text *lines, const char *before, const char *text)
{
    char *copy = pool_strdup(lines->pool, text);

    text_make_printable(copy);
    text_printf(lines, "%s%s", before, copy);
}
