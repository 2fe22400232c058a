/* SPDX-License-Identifier: MIT */
/* Puts a call's replies into Varlink's form. */
#include "daemon/api/call.h"

#include "base/log.h"

#include <stdlib.h>
#include <sys/param.h>

struct call *call_new(const struct api *api, struct caller *caller, json_t *message)
{
    const char *method = json_string_value(json_object_get(message, "method"));
    struct call *call = method ? malloc(sizeof *call) : NULL;

    if (call)
        *call = (struct call){api, caller, method, message, json_object_get(message, "parameters")};
    else
        json_decref(message);
    return call;
}

void call_free(struct call *call)
{
    json_decref(call->message);
    errors_free(&call->errors);
    free(call);
}

/* Whoever has a reply finds in the log what came before it. */
static void end_call(struct call *call, json_t *reply)
{
    log_flush();
    call->caller->reply(call->caller, reply, true);
    call_free(call);
}

void call_reply(struct call *call, json_t *parameters)
{
    end_call(call, json_pack("{s:o}", "parameters", parameters));
}

void call_fail(struct call *call, const char *error, json_t *parameters)
{
    end_call(call, json_pack("{s:s, s:o}", "error", error, "parameters", parameters));
}

void call_acknowledge(struct call *call, json_t *parameters)
{
    const char *fault = saver_fault(call->api->saver);

    json_object_set_new(parameters, "not_saved", fault ? json_string(fault) : json_null());
    if (!log_flush())
        json_object_set_new(parameters, "not_journaled", json_true());
    call_reply(call, parameters);
}

void call_refuse(struct call *call)
{
    call_fail(call, VARLINK_INTERFACE ".Refused",
              json_pack("{s:o}", "errors", errors_to_json(&call->errors)));
}

void call_reject_parameter(struct call *call, const char *name)
{
    call_fail(call, "org.varlink.service.InvalidParameter", json_pack("{s:s}", "parameter", name));
}

bool call_is_oneway(const struct call *call)
{
    return member_is_true(call->message, "oneway");
}

bool call_wants_more(const struct call *call)
{
    return member_is_true(call->message, "more") && !call_is_oneway(call);
}

void call_reply_more(struct call *call, json_t *parameters)
{
    call->caller->reply(
        call->caller, json_pack("{s:o, s:b}", "parameters", parameters, "continues", true), false);
}

size_t call_backlog(const struct call *call)
{
    return (size_t)MAX(call->caller->backlog(call->caller), 0);
}

bool call_is_heard(const struct call *call)
{
    return call->caller->backlog(call->caller) >= 0;
}

void call_resume(struct call *call, void (*work)(void *call))
{
    if (!pool_try(work, call)) {
        errors_out_of_memory(&call->errors);
        call_refuse(call);
    }
}

const json_t *call_string_list(const struct call *call, const char *name)
{
    const json_t *list = json_object_get(call->parameters, name);

    for (size_t i = 0; i < json_array_size(list); i++)
        if (!json_is_string(json_array_get(list, i)))
            return NULL;
    return json_is_array(list) ? list : NULL;
}

const char *call_generation(struct call *call)
{
    return pool_printf(&call->errors.pool, "%s-%u", call->api->events->run,
                       call->api->runtime->application->reloads);
}
