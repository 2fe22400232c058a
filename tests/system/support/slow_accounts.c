/* SPDX-License-Identifier: MIT */
/* For LD_PRELOAD: a name service that never answers. */
#include <grp.h>
#include <pwd.h>

#include <unistd.h>

#define UNUSED __attribute__((unused))

int getpwuid_r(UNUSED uid_t user, UNUSED struct passwd *account, UNUSED char *room,
               UNUSED size_t size, UNUSED struct passwd **found)
{
    for (;;)
        pause();
}

int getgrnam_r(UNUSED const char *name, UNUSED struct group *group, UNUSED char *room,
               UNUSED size_t size, UNUSED struct group **found)
{
    for (;;)
        pause();
}
