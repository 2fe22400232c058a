/* SPDX-License-Identifier: MIT */
/* The HTTP server. Each connection has a thread, so none waits for another. */
#pragma once

#include "web/http/site.h"

struct MHD_Daemon;

/* Takes over the listening socket. Returns NULL if it cannot start. */
struct MHD_Daemon *server_start(struct site *site, int listener);
void server_stop(struct MHD_Daemon *server);
