/* SPDX-License-Identifier: MIT */
/* Users and groups from the C library's name service. */
#include "os/accounts.h"

#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>

#define FIRST_ROOM 4096

/* A group's entry holds the names of all its members. */
#define MOST_ROOM ((size_t)16 << 20)

bool accounts_find_user(uid_t user, char *name, size_t size)
{
    struct passwd account, *found = NULL;
    char room[FIRST_ROOM];

    getpwuid_r(user, &account, room, sizeof room, &found);
    if (found)
        snprintf(name, size, "%s", account.pw_name);
    return found;
}

bool accounts_find_group(const char *name, gid_t *group)
{
    struct group entry, *found = NULL;
    int failure = ERANGE;

    for (size_t size = FIRST_ROOM; failure == ERANGE && size <= MOST_ROOM; size *= 4) {
        char *room = malloc(size);

        failure = room ? getgrnam_r(name, &entry, room, size, &found) : ENOMEM;
        free(room);
    }
    if (found)
        *group = entry.gr_gid;
    return found;
}
