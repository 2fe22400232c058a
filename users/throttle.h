/* SPDX-License-Identifier: MIT */
/*
 * Slows down the guessing of passwords. It counts failures for each name at each address, for each
 * address, and for each name. The last does not count where that user has logged in before, so that
 * a stranger cannot lock an operator out of the panel. The caller says what time it is.
 */
#pragma once

#include "users/users.h"

#include <netinet/in.h>
#include <stdint.h>

#define THROTTLE_TALLIES 4096

struct tally {
    struct in6_addr address;   /* zero for all addresses */
    char name[USER_NAME_SIZE]; /* empty for all names */
    int failures;
    int64_t latest; /* failure, in ns */
    bool has_succeeded;
};

/* Zeroed, it knows of no failure. */
struct throttle {
    struct tally tallies[THROTTLE_TALLIES];
};

/* The ns until that name may be tried from there, or 0. */
int64_t throttle_wait(struct throttle *throttle, const char *name, const struct in6_addr *address,
                      int64_t now);

void throttle_note(struct throttle *throttle, const char *name, const struct in6_addr *address,
                   int64_t now, bool succeeded);
