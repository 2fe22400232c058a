/* SPDX-License-Identifier: MIT */
/* Who may do what. Root and the daemon's own user may do all; others need one of two groups. */
#pragma once

#include "daemon/api/call.h"
#include "daemon/api/lookup.h"

enum right {
    RIGHT_NONE,
    RIGHT_READ,
    RIGHT_CHANGE,
};

/* Set the first member, and zero the rest. */
struct access {
    struct runtime *runtime;
    struct lookup readers, changers; /* of the running application */
    struct lookup checked, user;
};

struct service access_service(struct access *access);

/* Ends the call unless its client has the right. */
bool access_check(struct call *call, enum right right);

/* For the log: "ann (uid 1000)". */
const char *access_user(struct call *call);
