/* SPDX-License-Identifier: MIT */
/* The methods Reload and Diff. */
#include "daemon/api/access.h"
#include "daemon/api/methods.h"
#include "daemon/daemon.h"
#include "daemon/reload/difference.h"

static void reply(void *call, json_t *report)
{
    if (report)
        call_reply(call, report);
    else
        call_refuse(call);
}

void method_reload(struct call *call)
{
    struct reload_order order = {access_user(call), &call->errors, reply, call};

    reload_begin(call->daemon, pool_copy(&call->errors.pool, &order, 1, sizeof order));
}

struct rehearsal {
    struct call *call;
    struct plant *next;
    json_t *report;
};

static void rehearse(void *context)
{
    struct rehearsal *rehearsal = context;
    struct errors *errors = &rehearsal->call->errors;
    const struct plant *running = rehearsal->call->daemon->plant;
    struct state_transfer transfer;

    state_transfer_begin(&transfer, &errors->pool, running->program, rehearsal->next->program);
    rehearsal->report = difference_report(errors, running, rehearsal->next, &transfer);
}

void method_diff(struct call *call)
{
    struct rehearsal rehearsal = {call, reload_load_plant(call->daemon, &call->errors)};

    if (rehearsal.next)
        errors_try(&call->errors, rehearse, &rehearsal);
    plant_release(rehearsal.next);
    reply(call, rehearsal.report);
}
