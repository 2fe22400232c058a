/* SPDX-License-Identifier: MIT */
/* The configuration's `logs`. The engine only reads them: the daemon writes the files. */
#pragma once

#include "base/options.h"

struct loader;

#define DEFAULT_LOG_DIRECTORY LOCALSTATEDIR "/log/regel"

enum data_log_format_name {
    LOG_FORMAT_CSV,
    LOG_FORMAT_MAT,
};

struct data_log_column {
    const char *heading, *signal, *unit;
};

struct data_log_plan {
    const char *name; /* in lower case, since it names files */
    const char *description;
    const char *directory; /* NULL for the daemon's usual one */
    enum data_log_format_name format;
    ARRAY(struct data_log_column) columns;
    const char *enable; /* a signal, or NULL */
    bool append;
    int64_t period, rotate, flush;         /* ns */
    int64_t max_file_size, max_total_size; /* bytes */
    const char *definition;                /* the same for two logs that are alike in all of this */
};

/* A stage of loading, once the blocks are measured. */
void load_data_logs(struct loader *loader, const struct node *logs);
