/* SPDX-License-Identifier: MIT */
/* Who may do what. */
#include "daemon/api/access.h"

#include "daemon/daemon.h"

#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static gid_t find_group(const char *name, const char *usual_name, struct errors *errors)
{
    if (*name && strspn(name, "0123456789") == strlen(name) && strlen(name) < 10)
        return (gid_t)strtoul(name, NULL, 10);

    const struct group *group = getgrnam(name);

    /* The usual groups are missing wherever Regel is tried out without being installed. */
    if (!group && strcmp(name, usual_name) != 0)
        errors_warn(errors, NOWHERE, "access: there is no group '%s', so it gives nobody a right",
                    name);
    return group ? group->gr_gid : NO_GROUP;
}

void access_find_groups(struct plant *plant, struct errors *errors)
{
    const struct access_policy *access = &plant->program->policy.access;

    plant->readers = find_group(access->read, USUAL_READ_GROUP, errors);
    plant->changers = find_group(access->change, USUAL_CHANGE_GROUP, errors);
}

static bool is_in(const struct call *call, gid_t group)
{
    return group != NO_GROUP && call_peer_is_in(call, group);
}

bool access_check(struct call *call, enum right right)
{
    const struct plant *plant = call->daemon->plant;
    const struct access_policy *access = &plant->program->policy.access;
    uid_t user = call_peer(call)->uid;

    if (right == RIGHT_NONE || user == 0 || user == geteuid() || is_in(call, plant->changers) ||
        (right == RIGHT_READ && is_in(call, plant->readers)))
        return true;
    call_fail(call, VARLINK_INTERFACE ".Denied",
              json_pack("{s:s}", "group", right == RIGHT_READ ? access->read : access->change));
    return false;
}

const char *access_user(struct call *call)
{
    uid_t user = call_peer(call)->uid;
    const struct passwd *account = getpwuid(user);

    return pool_printf(&call->errors.pool, "%s (uid %u)", account ? account->pw_name : "unknown",
                       user);
}
