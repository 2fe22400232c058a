/* SPDX-License-Identifier: MIT */
/* The daemon as a whole: its parts put together, started, run and stopped, on its main thread. */
#pragma once

#include "daemon/api/api.h"
#include "daemon/options.h"

struct daemon;

/* Returns NULL without memory. The options' texts must last. One daemon at a time. */
struct daemon *daemon_new(const struct daemon_options *options);

/* Returns false after errors, which it logs. Then it has touched no output. */
bool daemon_start(struct daemon *daemon);

/* Runs the main loop until daemon_quit(), SIGTERM or SIGINT. Returns false if the loop fails. */
bool daemon_run(struct daemon *daemon);
void daemon_quit(struct daemon *daemon);

/* Always the last call, which frees it. Returns whether the stop did all that it should. */
bool daemon_stop(struct daemon *daemon);

/* For calls from within the process. */
const struct api *daemon_api(const struct daemon *daemon);
