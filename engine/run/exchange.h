/* SPDX-License-Identifier: MIT */
/*
 * Signals between tasks. A reader gets the set that the writer finished before the reader's tick,
 * so two tasks that tick at the same instant compute the same whichever of them comes first.
 * Signals that a stuck writer leaves `starting` become `no_value`, so that no wait is endless.
 *
 * Memory order: the two threads share only the triple buffer. Its publish releases, and its refresh
 * acquires, a whole slot, which holds the time together with the signals. `last` is the writer's
 * alone, `first_take` the reader's, and the rest does not change once the tasks run.
 */
#pragma once

#include "engine/run/task_state.h"

/* Once the cells are known and the writer is primed. */
void exchange_open(struct exchange *exchange, struct pool *pool, const struct task *writer,
                   struct task *reader);

void exchange_publish(struct exchange *exchange, const struct task *writer, int64_t now);
void exchange_take(struct exchange *exchange, struct task *reader, int64_t now);
