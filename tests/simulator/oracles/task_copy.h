/* SPDX-License-Identifier: MIT */
/* Copies a running task to the bit, with none of the code that saves state or hands it over. */
#pragma once

#include "engine/run/task.h"

/* Between ticks. Both must have been loaded from the same text. */
void task_copy(struct task *copy, const struct task *original);
