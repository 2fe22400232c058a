/* SPDX-License-Identifier: MIT */
/*
 * A subscription brings every sample of some signals to the main thread, for a trace or a log.
 * Signals of several tasks are joined by time, into the rows that `simulate` gives. A subscription
 * follows its signals through a reload.
 */
#pragma once

#include "daemon/core/runtime.h"

struct subscription;

/* Times are ns since the program's time zero, and a bad value is NaN. */
struct subscription_ops {
    void (*take)(struct subscription *subscription, int64_t time, const double *values);

    /* The main thread was too slow for that many rows, from that time on. */
    void (*lose)(struct subscription *subscription, int64_t time, uint64_t rows);

    /* After each round of the two above. Returns whether the subscription is still wanted. */
    bool (*poll)(struct subscription *subscription);

    /* The last call. Frees the subscription. */
    void (*release)(struct subscription *subscription);
};

struct subscription {
    const struct subscription_ops *ops;
    struct subscriptions *list;
    const char *const *names;
    size_t count;
    int64_t every; /* ns between rows, or 0 for each tick of the fastest of the signals' loops */
    int64_t first_row; /* the time that `every` counts from; with 0, no row need come then */
    double *values;    /* room for a row */
    bool retiring;     /* it is not to go on into the next application */

    /* For the owner to read. */
    int64_t complete_until; /* all rows before this time have come */
    bool cut_off;           /* no more will come, so the owner must give the subscription up */
    const char *missing;    /* the name that cut it off, or NULL */

    struct subscription_binding *binding, *next_binding;
    int64_t last_row;
    bool has_rows, closing, detaching;
    struct subscription *next;
};

/* Set the first member, and zero the rest. */
struct subscriptions {
    struct runtime *runtime;
    struct subscription *first;
    struct timer timer;
};

struct service subscriptions_service(struct subscriptions *list);

/* Subscribes to the running application. Not while the tasks are switching. Returns false for lack
 * of memory. */
bool subscription_open(struct subscription *subscription);

/* Adds a subscription that begins with the next application. */
void subscription_enlist(struct subscription *subscription);
