/* SPDX-License-Identifier: MIT */
/* The rules of the field, judged by what the units get and what the task is given. */
#pragma once

#include "tests/field/site.h"

/* After site_make(). From then on each request is judged. */
void rules_begin(void);

/* After each tick. */
void rules_judge_tick(void);

/* How long after the end of its fault all must be well with the unit again. */
int64_t rules_recovery_time(int unit);

/* After a stop that was to make all outputs safe. */
void rules_judge_stop(size_t unsafe_devices);
