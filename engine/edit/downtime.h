/* SPDX-License-Identifier: MIT */
/* A simulated plant does not stop when its controller does. */
#pragma once

#include "engine/model/program.h"

/*
 * Runs only the model loops of `stopped`, from `from` until `to` in ns, with the outputs safe or
 * held. Then `next`, a program from the same files that has not run yet, gets the models as they
 * are, and what was set in them and on `simulate` pins. `stopped` is of no use afterwards.
 */
void downtime_pass(struct program *stopped, struct program *next, int64_t from, int64_t to,
                   bool holds);
