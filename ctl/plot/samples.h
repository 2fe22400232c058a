/* SPDX-License-Identifier: MIT */
/* Prints samples over time, as CSV or as JSON, and plots them. A bad value is NaN here. */
#pragma once

#include "ctl/plot/plot.h"

#include <jansson.h>

struct sample_writer {
    bool json;
    const char *const *names; /* of signals, which need no quoting */
    size_t count;
    struct plot *plot; /* with a series for each name, or NULL */
    uint64_t rows;
    const char *const **states; /* for each signal its named states, or NULL; or none at all */
};

void samples_begin(struct sample_writer *writer);
void samples_add(struct sample_writer *writer, int64_t time_ns, const double *values);

/* In JSON the value follows the rows under that key, unless it is NULL. It is released. */
void samples_end(struct sample_writer *writer, const char *key, json_t *value);
