/* SPDX-License-Identifier: MIT */
/* regel-web's command line, and the rules on what it must say before the plant is on a network. */
#pragma once

#include "web/http/site.h"

struct command_line {
    const char *socket, *users, *history;
    bool is_done; /* it has printed what was asked for */
};

/* Fills in the site's settings, from `pool`. It runs under pool_try(), and may add errors. */
struct command_line command_line_read(int argc, char **argv, struct site *site, struct pool *pool,
                                      struct errors *errors);
