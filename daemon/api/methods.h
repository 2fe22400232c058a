/* SPDX-License-Identifier: MIT */
/* The table of the socket's methods. */
#pragma once

#include "daemon/api/call.h"

/* Checks the caller's right, and begins the method, which ends the call at once or later. */
void methods_dispatch(struct call *call);
