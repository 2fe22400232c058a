/* SPDX-License-Identifier: MIT */
/* Follows an experiment in the daemon. Each of these asks about `block`, and takes its traits. */
#pragma once

#include "ctl/tune/state.h"

enum exit_status tune_ask(struct tune *tune);
enum exit_status tune_abort(struct tune *tune);

/* Begins an experiment or takes the latest, as the flags say, and follows it. It leaves the record,
 * if any. */
enum exit_status tune_experiment(struct tune *tune);
