/* SPDX-License-Identifier: MIT */
/* The methods Reload and Diff. */
#include "daemon/api/access.h"
#include "daemon/api/method_list.h"

static void acknowledge(void *call, json_t *report)
{
    if (report)
        call_acknowledge(call, report);
    else
        call_refuse(call);
}

void method_reload(struct call *call)
{
    struct reload_order order = {access_user(call), &call->errors, acknowledge, call};

    reload_begin(call->api->reloader, pool_copy(&call->errors.pool, &order, 1, sizeof order));
}

void method_diff(struct call *call)
{
    json_t *report = reload_dry_run(call->api->runtime, &call->errors);

    if (report)
        call_reply(call, report);
    else
        call_refuse(call);
}
