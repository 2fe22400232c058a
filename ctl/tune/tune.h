/* SPDX-License-Identifier: MIT */
/* The parts of regelctl tune. */
#pragma once

#include "ctl/common/command.h"
#include "engine/tuning/design.h"

struct tune {
    struct invocation *invocation;
    const char *block; /* or NULL */
    const char *pv_unit, *out_unit;
    struct design_request request;
    struct record record;
    json_t *experiment; /* what the daemon has measured, or NULL */
    struct identification found;
    struct design design;
};

/* tune_experiment.c. Each asks the daemon about `block`, and takes its traits. */
enum exit_status tune_ask(struct tune *tune);
enum exit_status tune_abort(struct tune *tune);

/* Begins an experiment or takes the latest, as the flags say, and follows it. It leaves the record,
 * if any. */
enum exit_status tune_experiment(struct tune *tune);

/* tune_report.c */
json_t *tune_to_json(const struct tune *tune);
void tune_print(const struct tune *tune);
bool tune_plot(const struct tune *tune, const char *path);

/* A time with three digits, for people. */
const char *tune_time_text(struct pool *pool, double seconds);

/* Reads a flag's number, if it is given. Returns false after an error. */
bool tune_read_number(struct invocation *invocation, const char *flag, double *value);
