/* SPDX-License-Identifier: MIT */
/* Who may do what. Root and the daemon's own user may do all; others need one of two groups. */
#pragma once

#include "daemon/api/server.h"
#include "daemon/core/application.h"

enum right {
    RIGHT_NONE,
    RIGHT_READ,
    RIGHT_CHANGE,
};

void access_find_groups(struct plant *plant, struct errors *errors);

/* Ends the call unless its client has the right. */
bool access_check(struct call *call, enum right right);

/* For the log: "ann (uid 1000)". */
const char *access_user(struct call *call);
