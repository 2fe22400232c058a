/* SPDX-License-Identifier: MIT */
/* The machine's users and groups. A look-up may ask a server, and so take any length of time. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* These return false if there is none. */
bool accounts_find_user(uid_t user, char *name, size_t size);
bool accounts_find_group(const char *name, gid_t *group);
