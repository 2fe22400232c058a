/* SPDX-License-Identifier: MIT */
/* Reads the command line of a service that listens for its own clients. */
#pragma once

#include "base/errors.h"
#include "base/tcp.h"

#include <getopt.h>

/*
 * Gives the next flag's index in `flags`, and its value, which is "" if it takes none. It returns
 * -1 at the end, or after an error.
 */
int flags_next(int argc, char **argv, const struct option *flags, const char **value,
               struct errors *errors);

/* Where --listen says, or with a `given` of NULL on loopback. */
struct tcp_endpoint flags_listen(const char *given, int default_port, struct errors *errors);
