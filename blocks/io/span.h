/* SPDX-License-Identifier: MIT */
/* The scaling between a device's numbers and engineering units. */
#pragma once

#include "blocks/block.h"

struct span {
    struct block_list raw, range;
};

/* An output's span is a setting: its safe value must be known whatever else is bad. */
#define SPAN_PINS(role)                                                                            \
    PIN(role, "raw", span.raw, "two values as the device has them", ITEMS(2, 2)),                  \
        PIN(role, "range", span.range, "the same two in engineering units", ITEMS(2, 2))

static inline const char *span_check(const struct span *span)
{
    const double *raw = list_values(&span->raw), *range = list_values(&span->range);

    if (span->raw.count && !span->range.count)
        return "raw needs a range to be scaled to";
    if (span->raw.count && raw[0] == raw[1])
        return "the two values of raw are equal";
    if (span->range.count && range[0] == range[1])
        return "the two values of range are equal";
    if ((span->raw.count && isinf(raw[1] - raw[0])) ||
        (span->range.count && isinf(range[1] - range[0])))
        return "raw or range is too wide to compute with";
    return NULL;
}
