/* SPDX-License-Identifier: MIT */
/* Blocks that cruise, alone or in a pack: see blocks/fast_path.h. */
#pragma once

#include "engine/run/task.h"

/* Adds the pack that begins with this step to the task's list, which has room. */
void pack_add(struct task *task, const struct step *first);

/* Runs a step, cruising if it may. */
void step_run_best(struct task *task, uint32_t step, struct block_tick *tick);

/* Runs packs that follow each other, the first of which begins with that step. */
void packs_run(struct task *task, const struct pack *packs, uint32_t count, uint32_t step,
               struct block_tick *tick);
