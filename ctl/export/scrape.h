/* SPDX-License-Identifier: MIT */
/* Asks the daemon for what the exporter publishes. Each sink asks for itself. */
#pragma once

#include "ctl/export/sink_error.h"

#include <jansson.h>

struct scrape_source {
    const char *socket;
    ARRAY(const char *) patterns;
};

/* What the daemon says at this moment. Both objects are NULL if it does not answer. */
struct scrape {
    json_t *status, *signals;
    double time; /* Unix time in s */
};

struct scrape scrape_take(const struct scrape_source *source, const char *sink,
                          struct sink_error *error);
void scrape_free(struct scrape *scrape);
