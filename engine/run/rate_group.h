/* SPDX-License-Identifier: MIT */
/* Ops that follow each other and are due together, so that a tick can skip them all at once. */
#pragma once

#include "engine/run/task_state.h"

/* Sorts the task's ops into rate groups and SIMD groups, which it has room for. */
void rate_groups_find(struct task *task);

void rate_group_run(struct task *task, const struct rate_group *group, struct block_tick *tick);
