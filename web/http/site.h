/* SPDX-License-Identifier: MIT */
/* How the service is set up, and what its requests share. */
#pragma once

#include "base/tcp.h"
#include "web/http/connections.h"
#include "web/http/sessions.h"
#include "web/plant/plant.h"

#define SITE_MOST_HOSTS 16

struct site {
    struct tcp_endpoint endpoint;
    const char *certificate, *key;          /* as PEM text; NULL without TLS */
    const char *hosts[SITE_MOST_HOSTS + 2]; /* names by which it may be called; it ends with NULL */
    bool needs_login;                       /* even to look */
    const char *dygraphs;                   /* the library's text, or NULL */

    struct plant plant;
    struct logins logins;
    struct sessions sessions;
    struct connections connections;
};
