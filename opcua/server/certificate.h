/* SPDX-License-Identifier: MIT */
/* The server's certificate and key: the user's, or ones that it makes and keeps. */
#pragma once

#include "base/errors.h"

#include <open62541/plugin/log.h>
#include <open62541/types.h>

/* It lives in a pool. */
struct certificate {
    UA_ByteString der, key;
    const char *uri; /* the application's, as the certificate has it */
};

/* Each file is DER or PEM. These return false after an error. */
bool certificate_read(struct certificate *certificate, const char *path, const char *key_path,
                      struct pool *pool, struct errors *errors);

struct certificate_order {
    const char *directory; /* with NULL it is not kept */
    const char *stem;      /* of the two files' names */
    const char *host;      /* a name or an IP address, besides the machine's own name */
    const UA_Logger *logger;
};

/* Reads the directory's, having made them if there are none. */
bool certificate_provide(struct certificate *certificate, struct certificate_order order,
                         struct pool *pool, struct errors *errors);
