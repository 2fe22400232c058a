/* SPDX-License-Identifier: MIT */
/* Users' names for the journal. A name service that is slow or down delays no change for long. */
#pragma once

#include <sys/types.h>

#define USER_NAME_SIZE 64

/* Zeroed, it is ready. */
struct user_names {
    struct user_lookup *pending; /* while it lasts, no other is begun */
    uid_t last_user;
    char last_name[USER_NAME_SIZE];
};

/* NULL if it is not known, or not in time. The text lasts until the next call. */
const char *user_names_find(struct user_names *names, uid_t user);
void user_names_free(struct user_names *names);
