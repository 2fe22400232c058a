/* SPDX-License-Identifier: MIT */
/* Sets the library's server up: its name, certificate, endpoints and limits. */
#pragma once

#include "opcua/command_line.h"

#include <open62541/server.h>

/* `config` must be zeroed, and cleaned whatever the result. Returns false after an error. */
bool configuration_make(UA_ServerConfig *config, const struct command_line *given,
                        struct pool *pool, struct errors *errors);

/* Once the configuration is where it stays, in the server: the library keeps pointers into it. */
bool configuration_restrict_clients(UA_ServerConfig *config, const struct command_line *given,
                                    struct errors *errors);

/* Unless the status is good, reports "cannot <action>: <status>" and returns false. */
bool configuration_check(struct errors *errors, UA_StatusCode status, const char *action);
