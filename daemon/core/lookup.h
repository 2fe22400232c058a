/* SPDX-License-Identifier: MIT */
/* Look-ups of users and groups. A name service that is slow or down holds nobody up for long. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* A user is asked for by its id, and a group by its name. */
struct account {
    bool is_group, exists;
    id_t id;
    char name[256];
};

/* It remembers one answer. Zeroed, it is ready. */
struct lookup {
    struct lookup_job *pending;
    struct account answer;
    bool has_answer;
};

/* Asks anew, unless that very question is still open. It does not wait. */
void lookup_begin(struct lookup *lookup, const struct account *question);

/*
 * The latest answer to that question, or NULL if there has been none. It waits for one that is
 * open, but only during its first half second.
 */
const struct account *lookup_answer(struct lookup *lookup, const struct account *question);

void lookup_free(struct lookup *lookup);
