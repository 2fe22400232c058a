/* SPDX-License-Identifier: MIT */
/* Decides a caller's rights by its groups, and names it for the journal. */
#include "daemon/api/access.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* One that is given by its number is its own answer. */
static struct account group_named(const char *name)
{
    struct account group = {.is_group = true};

    snprintf(group.name, sizeof group.name, "%s", name);
    group.exists = *name && strspn(name, "0123456789") == strlen(name) && strlen(name) < 10;
    if (group.exists)
        group.id = (id_t)strtoul(name, NULL, 10);
    return group;
}

static void ask_for_group(struct lookup *lookup, const char *name)
{
    struct account group = group_named(name);

    if (!group.exists)
        lookup_begin(lookup, &group);
}

/* The usual groups are missing wherever Regel is tried out without being installed. */
static void check_group(struct lookup *lookup, const char *name, const char *usual_name,
                        struct errors *errors)
{
    struct account group = group_named(name);

    if (group.exists || strcmp(name, usual_name) == 0)
        return;
    lookup_begin(lookup, &group);

    const struct account *answer = lookup_answer(lookup, &group);

    if (!answer)
        errors_warn(errors, NOWHERE,
                    "access: the name service has not yet said whether there is a group '%s'",
                    name);
    else if (!answer->exists)
        errors_warn(errors, NOWHERE, "access: there is no group '%s', so it gives nobody a right",
                    name);
}

static void load(void *context, const struct application *next, struct errors *errors)
{
    struct access *access = context;

    check_group(&access->checked, next->program->policy.access.read, USUAL_READ_GROUP, errors);
    check_group(&access->checked, next->program->policy.access.change, USUAL_CHANGE_GROUP, errors);
}

static void switched(void *context, UNUSED const struct application *old)
{
    struct access *access = context;
    const struct access_policy *policy = &access->runtime->application->program->policy.access;

    ask_for_group(&access->readers, policy->read);
    ask_for_group(&access->changers, policy->change);
}

static bool stop(void *context)
{
    struct access *access = context;

    lookup_free(&access->readers);
    lookup_free(&access->changers);
    lookup_free(&access->checked);
    lookup_free(&access->user);
    return true;
}

struct service access_service(struct access *access)
{
    return (struct service){access, .load = load, .switched = switched, .stop = stop};
}

static bool is_in(const struct caller *caller, struct lookup *lookup, const char *name)
{
    struct account question = group_named(name);
    const struct account *group = question.exists ? &question : lookup_answer(lookup, &question);

    return group && group->exists && caller->is_in_group(caller, group->id);
}

bool access_check(struct call *call, enum right right)
{
    struct access *access = call->api->access;
    const struct access_policy *policy = &access->runtime->application->program->policy.access;
    const struct caller *caller = call->caller;

    if (right == RIGHT_NONE || caller->user == 0 || caller->user == geteuid() ||
        is_in(caller, &access->changers, policy->change) ||
        (right == RIGHT_READ && is_in(caller, &access->readers, policy->read)))
        return true;
    call_fail(call, VARLINK_INTERFACE ".Denied",
              json_pack("{s:s}", "group", right == RIGHT_READ ? policy->read : policy->change));
    return false;
}

const char *access_user(struct call *call)
{
    struct account question = {.id = call->caller->user};

    lookup_begin(&call->api->access->user, &question);

    const struct account *user = lookup_answer(&call->api->access->user, &question);

    return pool_printf(&call->errors.pool, "%s (uid %u)",
                       user && user->exists ? user->name : "unknown", question.id);
}
