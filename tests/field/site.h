/* SPDX-License-Identifier: MIT */
/* A random configuration for the rack, and all that is known of one life of it. */
#pragma once

#include "engine/model/signals.h"
#include "tests/field/rack.h"

#define MAX_GROUPS 2
#define MAX_GROUP_SIZE 5
#define MAX_CYCLIC 3
#define MAX_ON_CHANGE 2

/* Each value takes two registers. Cyclic outputs count runs, and the others every 64th. */
#define GROUP_AT(group, i) (100U * ((unsigned)(group) + 1) + 2U * (unsigned)(i))
#define CYCLIC_AT(i) (2U * (unsigned)(i))
#define ON_CHANGE_AT(i) (20U + 10U * (unsigned)(i))
#define RUNS_PER_CHANGE 64
#define SAFE_VALUE (-7)

struct station {
    int64_t period, timeout;
    int group_sizes[MAX_GROUPS]; /* of inputs that are read together */
    int cyclic, on_change;
    struct signal counter; /* of its loop's runs */
    const struct point *inputs[MAX_GROUPS][MAX_GROUP_SIZE];

    /* Of its latest fault, or one of the connection. It has not ended while `ended` is in the
     * future. */
    int64_t began, ended;
    enum fault fault;
};

struct site {
    uint64_t seed;
    bool is_traced;
    struct random random;
    struct station stations[RACK_UNITS];
    int count;
};

extern struct site site;

/* Begins the rack, and starts the controller. */
void site_make(uint64_t seed, bool is_traced);

void site_fail(int unit, const char *format, ...) PRINTF_LIKE(2) __attribute__((noreturn));
