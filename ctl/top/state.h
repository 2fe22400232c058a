/* SPDX-License-Identifier: MIT */
/* What top knows of the daemon, and what the user has chosen to see. */
#pragma once

#include "base/pool.h"

#include <jansson.h>
#include <stdint.h>

/* What was seen of one loop. */
struct history;

#define TOP_MAX_HISTORIES 256

struct top {
    struct pool *pool; /* for one frame */
    json_t *status;    /* the latest replies, or NULL */
    json_t *loops;     /* a page of them, from `first` on */
    size_t first, total, selected, scrolled;
    char fault[160]; /* why the daemon does not answer, or empty */
    struct history *histories[TOP_MAX_HISTORIES];
    int span; /* of the trend, in seconds */
    bool hides_trend;
};
