/* SPDX-License-Identifier: MIT */
/* Who may do what. Root and the daemon's own user may do all; others need one of three groups. */
#pragma once

#include "daemon/api/call.h"
#include "daemon/core/lookup.h"

/* Set the first member, and zero the rest. */
struct access {
    struct runtime *runtime;
    struct lookup groups[RIGHT_CHANGE + 1]; /* of the running application, for each right */
    struct lookup services, checked, user;
};

struct service access_service(struct access *access);

/* Ends the call unless its client has the right. */
bool access_check(struct call *call, enum right right);

/* The same for an edit's settings, of which an operator may make only some. */
bool access_check_settings(struct call *call, const struct edit *edit);

bool access_may_read(const struct call *call);

/* For the log: "ann (uid 1000)", or "ann (web, from 10.1.0.7)". */
const char *access_user(struct call *call);
