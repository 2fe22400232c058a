/* SPDX-License-Identifier: MIT */
/* What the command line says. */
#pragma once

#include <stdbool.h>

struct daemon_options {
    const char *configuration, *state_directory;
    const char *checkpoint; /* a file's path */

    /* Without one the daemon is a guest in its process: no port, no signal, no real time. */
    const char *socket;
    bool simulate, cold;
};
