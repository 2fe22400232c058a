/* SPDX-License-Identifier: MIT */
/* Whether a fitted record is good enough for gains, and how good. */
#pragma once

#include "engine/tuning/identify.h"

/* Returns NULL, or why it is not. */
const char *judge_record(const struct choice *choice, const struct identification *found,
                         struct pool *pool);

/* Whether a PI controller with a fixed setpoint would have made this out from this pv. */
bool judge_out_follows_pv(const struct grid *grid, struct pool *pool);

enum model_quality judge_quality(const struct identification *found);

/* A move of out whose time is in doubt by more than this says nothing of the dead time. */
double judge_longest_doubt(const struct identification *found);
