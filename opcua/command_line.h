/* SPDX-License-Identifier: MIT */
/* What regel-opcua is told to do. */
#pragma once

#include "base/errors.h"
#include "base/tcp.h"

struct command_line {
    bool is_done; /* it has printed what was asked for */
    struct tcp_endpoint endpoint;
    bool is_local; /* only this machine can reach it */
    bool is_writable;
    int timeout_s;
    const char *socket, *users, *history;
    const char *directory, *certificate, *key, *host, *trust; /* or NULL */
};

#define DEFAULT_DIRECTORY LOCALSTATEDIR "/lib/regel-opcua"

/* It is valid unless it has added errors. */
struct command_line command_line_read(int argc, char **argv, struct errors *errors);
