/* SPDX-License-Identifier: MIT */
/* The rules for cycles, periods and offsets. All times are in ns. */
#pragma once

#include "engine/model/program.h"

#define SHORTEST_CYCLE (50 * NS_PER_US)
#define LONGEST_PERIOD (366 * NS_PER_DAY)

/* A loop's block is of this type. */
extern const struct block_type loop_type;

enum {
    LOOP_PERIOD,
    LOOP_OFFSET,
};

/* Orders loops by period, then by offset. */
int loop_compare_timing(const struct loop *a, const struct loop *b);

int64_t common_divisor(int64_t a, int64_t b);

/* The largest cycle of at most 100 ms that divides `divisor`, or 0 if that would be too short. */
int64_t timing_default_cycle(int64_t divisor);

/* Checks a loop's period and offset against its task. */
bool timing_check(const struct loop *loop, struct place period_at, struct place offset_at,
                  struct errors *errors);

/*
 * Gives each of the task's loops whose offset is negative the one where the task has least to do.
 */
void timing_spread(const struct program *program, const struct task *task);
