/* SPDX-License-Identifier: MIT */
/* The configured logs, in the main thread: each gives a subscription's rows to the writer. */
#pragma once

#include "daemon/alarms/alarms.h"
#include "daemon/record/data_log_writer.h"
#include "daemon/record/subscription.h"

#include <jansson.h>

/* Set all but the last member. */
struct data_logs {
    struct runtime *runtime;
    struct alarms *alarms;
    struct subscriptions *subscriptions;
    struct data_log_writer writer;
};

/* It comes before the subscriptions' own in the list of services. */
struct service data_logs_service(struct data_logs *logs);

json_t *data_logs_to_json(const struct data_logs *logs, struct pool *pool);
