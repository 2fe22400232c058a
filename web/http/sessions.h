/* SPDX-License-Identifier: MIT */
/* Who is logged in. A browser proves that with a random token. Any thread may call this. */
#pragma once

#include "users/logins.h"

#define SESSIONS_MOST 512
#define SESSIONS_OF_A_USER 64
#define SESSION_TOKEN_SIZE 65

struct session {
    char token[SESSION_TOKEN_SIZE];
    struct user user;
    int64_t expiry;        /* on CLOCK_BOOTTIME, which neither a suspend nor a new date deceives */
    int64_t latest_change; /* when its browser sent that */
};

struct sessions {
    int64_t lifetime; /* ns */
    struct mutex lock;
    struct session items[SESSIONS_MOST];
};

/* Returns false if the system has no random numbers. */
bool sessions_begin(struct sessions *sessions, const struct user *user, struct session *session);

/* Returns false if there is none that is still valid. */
bool sessions_find(struct sessions *sessions, struct logins *logins, const char *token,
                   struct session *session);

void sessions_end(struct sessions *sessions, const char *token);

/* Returns false unless the change was sent later than all before it. */
bool sessions_note_change(struct sessions *sessions, const char *token, int64_t sent);
