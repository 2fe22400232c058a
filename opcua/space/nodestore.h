/* SPDX-License-Identifier: MIT */
/* Puts the address space into the library's server. */
#pragma once

#include "opcua/space/space.h"

/* Set the space's first four members, and zero the rest. The first comes before the server is made.
 */
void nodestore_configure(struct space *space, UA_ServerConfig *config);
UA_StatusCode nodestore_attach(struct space *space, UA_Server *server);

/* For each turn of the main loop. */
void nodestore_tidy(struct space *space);

/* After the server is deleted. */
void nodestore_close(struct space *space);
