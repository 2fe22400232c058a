/* SPDX-License-Identifier: MIT */
/* All that the web service knows of the plant. Any thread may use it. */
#pragma once

#include "web/plant/cache.h"
#include "web/plant/overview.h"

#include <semaphore.h>

struct plant {
    struct link link;
    struct cache cache;
    struct overview overview;
    const char *history; /* its directory */
    sem_t laborious;     /* turns for the questions that take long to work out */
};
