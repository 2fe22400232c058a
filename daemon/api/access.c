/* SPDX-License-Identifier: MIT */
/* Looks up the groups that give rights, and the names of users. */
#include "daemon/api/access.h"

#include "os/accounts.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define NO_GROUP ((gid_t)-1)

static gid_t find_group(const char *name, const char *usual_name, struct errors *errors)
{
    if (*name && strspn(name, "0123456789") == strlen(name) && strlen(name) < 10)
        return (gid_t)strtoul(name, NULL, 10);

    gid_t group = NO_GROUP;

    /* The usual groups are missing wherever Regel is tried out without being installed. */
    if (!accounts_find_group(name, &group) && strcmp(name, usual_name) != 0)
        errors_warn(errors, NOWHERE, "access: there is no group '%s', so it gives nobody a right",
                    name);
    return group;
}

static struct access_groups find_groups(const struct application *application,
                                        struct errors *errors)
{
    const struct access_policy *policy = &application->program->policy.access;
    gid_t readers = find_group(policy->read, USUAL_READ_GROUP, errors);

    return (struct access_groups){readers, find_group(policy->change, USUAL_CHANGE_GROUP, errors)};
}

static void load(UNUSED void *context, const struct application *next, struct errors *errors)
{
    find_groups(next, errors);
}

/* The warnings are those of `load` again, and a list of errors keeps no repeat. */
static void prepare(void *context, struct application *next, struct errors *errors)
{
    struct access *access = context;

    access->next_groups = find_groups(next, errors);
}

static void switched(void *context, UNUSED const struct application *old)
{
    struct access *access = context;

    access->groups = access->next_groups;
}

static bool stop(void *context)
{
    struct access *access = context;

    user_names_free(&access->names);
    return true;
}

struct service access_service(struct access *access)
{
    return (struct service){access, .load = load, .prepare = prepare, .switched = switched,
                            .stop = stop};
}

static bool is_in(const struct call *call, gid_t group)
{
    return group != NO_GROUP && call->caller->is_in_group(call->caller, group);
}

bool access_check(struct call *call, enum right right)
{
    const struct access_groups *groups = &call->api->access->groups;
    const struct access_policy *access = &call->api->runtime->application->program->policy.access;
    uid_t user = call->caller->user;

    if (right == RIGHT_NONE || user == 0 || user == geteuid() || is_in(call, groups->changers) ||
        (right == RIGHT_READ && is_in(call, groups->readers)))
        return true;
    call_fail(call, VARLINK_INTERFACE ".Denied",
              json_pack("{s:s}", "group", right == RIGHT_READ ? access->read : access->change));
    return false;
}

const char *access_user(struct call *call)
{
    uid_t user = call->caller->user;
    const char *name = user_names_find(&call->api->access->names, user);

    return pool_printf(&call->errors.pool, "%s (uid %u)", name ? name : "unknown", user);
}
