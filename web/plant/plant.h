/* SPDX-License-Identifier: MIT */
/* All that the web service knows of the plant. Any thread may use it. */
#pragma once

#include "web/plant/cache.h"
#include "web/plant/overview.h"
#include "web/plant/turns.h"

/* Together with the overview's one, they stay within the link's connections. */
#define PLANT_QUICK_TURNS 48
#define PLANT_LABORIOUS_TURNS 4
#define PLANT_CHANGING_TURNS 8

struct plant {
    struct link link;
    struct cache cache;
    struct overview overview;
    const char *history; /* its directory */
    struct turns quick, laborious, changing;
};
