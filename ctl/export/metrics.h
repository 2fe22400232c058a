/* SPDX-License-Identifier: MIT */
/* Writes a scrape in Prometheus's text format. */
#pragma once

#include "base/text.h"
#include "ctl/export/scrape.h"

void metrics_write(struct text *text, const struct scrape *scrape);
