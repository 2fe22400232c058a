/* SPDX-License-Identifier: MIT */
/* Serves the metrics over HTTP, from a thread of its own. */
#pragma once

#include "base/tcp.h"
#include "ctl/export/scrape.h"

/* Returns NULL after an error. */
struct http_sink *http_start(const struct scrape_source *source,
                             const struct tcp_endpoint *endpoint, struct pool *pool,
                             struct errors *errors);
void http_stop(struct http_sink *sink);
