/* SPDX-License-Identifier: MIT */
/* The methods Alarms and Acknowledge. */
#include "base/spelling.h"
#include "daemon/api/access.h"
#include "daemon/api/method_list.h"
#include "engine/model/signals.h"

void method_alarms(struct call *call)
{
    alarms_update(call->api->alarms);
    call_reply(call, json_pack("{s:o}", "alarms", alarms_to_json(call->api->alarms)));
}

static struct listed_alarm *find_listed(struct call *call, const char *name)
{
    struct listed_alarm *alarm = alarms_find(call->api->alarms, name);
    struct spelling spelling = {.word = name};

    if (alarm)
        return alarm;
    for (alarm = call->api->alarms->first; alarm; alarm = alarm->next)
        spelling_offer(&spelling, alarm->name);
    errors_add(&call->errors, NOWHERE, "no alarm '%s' is listed", name);
    spelling_hint(&spelling, &call->errors, "see regelctl alarms");
    return NULL;
}

static void tell_block(struct edit *edit, const char *name, uint32_t task)
{
    const struct block *block = block_named(edit->program, name);
    uint32_t offset = offsetof(struct alarm, ack_requested) / sizeof(double);

    if (block && block->loop->task == &edit->program->tasks[task])
        ARRAY_PUSH(&edit->errors->pool, edit->changes,
                   (struct change){CHANGE_SET, task, block_cell(block, offset), NO_OP_INDEX,
                                   NO_OP_INDEX, .sample = {true}});
}

static void reply(void *call)
{
    call_acknowledge(call, json_object());
}

/* An alarm block keeps the acknowledgement in its state. */
static void save_and_reply(void *context)
{
    struct call *call = context;

    call->continuation = (struct continuation){reply, call};
    saver_save(call->api->saver, &call->continuation);
}

void method_acknowledge(struct call *call)
{
    struct runtime *runtime = call->api->runtime;
    struct pool *pool = &call->errors.pool;
    const json_t *names = call_string_list(call, "names");
    bool give_up = member_is_true(call->parameters, "give_up");
    bool all = member_is_true(call->parameters, "all");
    struct edit edit = {runtime->application->program, &call->errors};
    ARRAY(struct listed_alarm *) chosen = {0};

    if (!all && !names) {
        call_reject_parameter(call, "names");
        return;
    }
    alarms_update(call->api->alarms);
    for (struct listed_alarm *alarm = call->api->alarms->first; all && alarm; alarm = alarm->next)
        ARRAY_PUSH(pool, chosen, alarm);
    for (size_t i = 0; !all && i < json_array_size(names) && call->errors.count < MAX_REFUSALS; i++)
        ARRAY_PUSH(pool, chosen, find_listed(call, json_string_value(json_array_get(names, i))));

    if (give_up && !call->errors.count)
        ARRAY_FOR_EACH (alarm, chosen)
            if (!safe_outputs_can_give_up((*alarm)->name) || all)
                errors_add(&call->errors, NOWHERE,
                           "only an alarm " UNSAFE_ALARM
                           ":OUTPUT can be given up, and only by its name");
    if (call->errors.count) {
        call_refuse(call);
        return;
    }

    struct request *request = request_new(pool, runtime->application, save_and_reply, call);
    const char *user = access_user(call);

    for (uint32_t task = 0; task < edit.program->task_count; task++)
        ARRAY_FOR_EACH (alarm, chosen)
            if ((*alarm)->from_block)
                tell_block(&edit, (*alarm)->name, task);
    ARRAY_FOR_EACH (alarm, chosen) {
        alarms_acknowledge(*alarm, user);
        if (give_up)
            safe_outputs_give_up(call->api->saver->outputs, (*alarm)->name, user);
    }
    if (edit.changes.count == 0 && !give_up)
        request->done = reply;
    request_change(request, &edit);
    request_send(request);
}
