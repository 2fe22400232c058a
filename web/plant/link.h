/* SPDX-License-Identifier: MIT */
/* Calls the daemon for the browsers. Each connection first says whom it acts for. */
#pragma once

#include "client/client.h"
#include "os/thread.h"

#define LINK_READERS 32

/* A reply, or why there is none. Zero it before its use. */
struct answer {
    enum client_result result;
    bool is_denied;
    json_t *reply;
    struct errors errors;
};

/*
 * Any thread may use it. Its few connections bound what any number of browsers ask of the daemon.
 */
struct link {
    const char *socket;
    struct mutex lock;
    struct condition freed;
    struct client idle[LINK_READERS];
    size_t idle_count, busy_count;
};

void link_open(struct link *link, const char *socket);
void link_close(struct link *link);

/* With the right to read. These two release the parameters, and return whether there is a reply. */
bool link_read(struct link *link, const char *method, json_t *parameters, struct answer *answer);

/* With the right of a user, who is at that address. */
struct acting_user {
    const char *name, *right, *address;
};

bool link_change(struct link *link, struct acting_user user, const char *method, json_t *parameters,
                 struct answer *answer);

/* Makes it a refusal. */
void answer_refuse(struct answer *answer, const char *format, ...) PRINTF_LIKE(2);

/* {"reply": ...} or {"errors": [...]} */
json_t *answer_to_json(struct answer *answer);

void answer_free(struct answer *answer);
