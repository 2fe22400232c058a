/* SPDX-License-Identifier: MIT */
/* The keys of a configuration that say how the daemon is to behave. The engine only reads them. */
#pragma once

#include "base/node.h"
#include "blocks/outage.h"

#include <stdint.h>

#define USUAL_READ_GROUP "regel-read"
#define USUAL_OPERATE_GROUP "regel-operate"
#define USUAL_CHANGE_GROUP "regel-change"

enum on_stop {
    ON_STOP_SAFE,
    ON_STOP_HOLD,
};

/* Names of signals that operators may set, beyond what the pin tables say. */
struct operable_pattern {
    const char *text;
    struct place place;
};

struct policy {
    bool require_realtime;
    enum on_stop on_stop;
    struct state_policy {
        int64_t interval, max_age; /* ns */
        enum old_integrals old_integrals;
    } state;
    struct access_policy {
        const char *read, *operate, *change; /* groups */
        const char *services;                /* a group, or NULL for the usual one */
        ARRAY(struct operable_pattern) operable;
    } access;
};

/* Its texts are kept in `pool`. */
void policy_read(struct policy *policy, struct node *root, struct pool *pool,
                 struct errors *errors);
