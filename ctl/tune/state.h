/* SPDX-License-Identifier: MIT */
/* What one run of regelctl tune was asked, has measured, and proposes. */
#pragma once

#include "ctl/recording/flags.h"
#include "engine/tuning/design.h"

/* What was taken from the file. Columns count from 1; that of the time may be 0, for none. */
struct tune_source {
    int time_column, out_column, pv_column;
    int first_line, last_line;
    const char *time_form;
};

struct tune {
    struct invocation *invocation;
    const char *block; /* or NULL */
    const char *pv_unit, *out_unit;
    struct design_request request;
    struct recording_flags flags;
    bool has_no_times; /* the file's rows come at the controller's period */
    double out_before; /* or NaN */
    struct tune_source source;
    double history_doubt; /* seconds by which the history may make the dead time too long */
    struct record record;
    json_t *experiment; /* what the daemon has measured, or NULL */
    struct identification found;
    struct design design;
};
