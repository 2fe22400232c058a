/* SPDX-License-Identifier: MIT */
/* Runs ops, blocks or formulas, one by one. */
#pragma once

#include "engine/run/task_state.h"

/* A full run, by all the rules, which also finds its pace. */
void op_run(struct task *task, uint32_t index, struct block_tick *tick);

/* Runs each, and leaves out what its pace allows. None may be folded. */
void ops_run(struct task *task, uint32_t first, uint32_t count, struct block_tick *tick);
