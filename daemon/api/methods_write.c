/* SPDX-License-Identifier: MIT */
/* The methods that change the running program: Set, Unset, Force and Unforce. */
#include "daemon/api/access.h"
#include "daemon/api/method_list.h"
#include "daemon/change/commit.h"
#include "engine/edit/settings.h"
#include "engine/model/signals.h"

/* Returns NULL if the JSON is not a value. */
static const char *value_text(struct pool *pool, const json_t *value)
{
    if (json_is_number(value))
        return pool_printf(pool, "%.17g", json_number_value(value));
    if (json_is_boolean(value))
        return json_is_true(value) ? "true" : "false";
    return json_string_value(value);
}

static void acknowledge(void *context)
{
    struct call *call = context;

    call_acknowledge(call, json_pack("{s:o}", "warnings", errors_to_json(&call->errors)));
}

static void carry_out(struct call *call, struct edit *edit)
{
    if (!access_check_settings(call, edit))
        return;
    ARRAY_FOR_EACH (item, edit->items)
        if (item->kind == CHANGE_SET && !edit_item_is_press(item) &&
            signal_force(edit->program, item->signal))
            errors_warn(edit->errors, NOWHERE,
                        "%s is forced, so its new value counts only after unforce",
                        signal_name(&edit->errors->pool, item->signal));
    if (!commit_edit(call->api->runtime, call->api->saver, edit, access_user(call), acknowledge,
                     call))
        call_refuse(call);
}

static void assign(struct call *call,
                   void (*add)(struct edit *edit, const char *name, const char *value))
{
    json_t *values = json_object_get(call->parameters, "values"), *value;
    struct edit edit = {call->api->runtime->application->program, &call->errors};
    bool valid = json_is_object(values);
    const char *name;

    json_object_foreach (values, name, value) {
        const char *text = value_text(&call->errors.pool, value);

        valid &= text != NULL;
        if (text && call->errors.count < MAX_REFUSALS)
            add(&edit, name, text);
    }
    if (valid)
        carry_out(call, &edit);
    else
        call_reject_parameter(call, "values");
}

void method_set(struct call *call)
{
    assign(call, edit_set);
}

static void unset_setting(struct edit *edit, const struct setting *setting)
{
    struct signal signal;

    if (signal_find(edit->program, setting->name, &signal, edit->errors))
        edit_set_signal(edit, signal, signal_file_value(signal));
}

void method_unset(struct call *call)
{
    const json_t *names = call_string_list(call, "names");
    bool all = member_is_true(call->parameters, "all");
    struct edit edit = {call->api->runtime->application->program, &call->errors, .unsets = true};
    struct settings settings = settings_list(edit.program, &call->errors.pool);
    ARRAY(const char *) patterns = {0};

    if (!all && !names) {
        call_reject_parameter(call, "names");
        return;
    }
    for (size_t i = 0; i < json_array_size(names); i++)
        ARRAY_PUSH(&call->errors.pool, patterns, json_string_value(json_array_get(names, i)));
    if (!all)
        settings = settings_choose(settings, patterns.items, patterns.count, &call->errors);
    edit.failed = call->errors.count > 0;
    ARRAY_FOR_EACH (setting, settings)
        unset_setting(&edit, setting);
    carry_out(call, &edit);
}

void method_force(struct call *call)
{
    assign(call, edit_force);
}

void method_unforce(struct call *call)
{
    const json_t *names = call_string_list(call, "names");
    struct edit edit = {call->api->runtime->application->program, &call->errors};

    if (member_is_true(call->parameters, "all")) {
        ARRAY_FOR_EACH (force, edit.program->forces)
            edit_unforce_signal(&edit, force->signal);
    } else if (names) {
        for (size_t i = 0; i < json_array_size(names) && call->errors.count < MAX_REFUSALS; i++)
            edit_unforce(&edit, json_string_value(json_array_get(names, i)));
    } else {
        call_reject_parameter(call, "names");
        return;
    }
    carry_out(call, &edit);
}
