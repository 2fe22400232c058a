/* SPDX-License-Identifier: MIT */
/* What one run of regelctl tune was asked, has measured, and proposes. */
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
