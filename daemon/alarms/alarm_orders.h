/* SPDX-License-Identifier: MIT */
/*
 * The way back from the list to the tasks: alarm blocks learn that they are acknowledged or
 * shelved, and annunciators of the daemon's own alarms.
 */
#pragma once

#include "daemon/alarms/alarms.h"

/* Set the first member, and zero the rest. */
struct alarm_orders {
    struct alarms *alarms;
    struct annunciator_monitor *monitors, *next_monitors; /* for each task */
    struct pool pool;                                     /* of the request that nobody waits for */
    bool is_busy;                                         /* with that one */
};

/* It sends what is owed after each update. */
struct service alarm_orders_service(struct alarm_orders *orders);

/*
 * Sends it now, and calls `done`, perhaps at once, when the tasks have it. `pool` must last until
 * then. Not while runtime_defer() would defer.
 */
void alarm_orders_send(struct alarm_orders *orders, struct pool *pool, void (*done)(void *context),
                       void *context);
