/* SPDX-License-Identifier: MIT */
/* Makes the record to tune from out of the history. */
#pragma once

#include "ctl/tune/state.h"

/* Whether the flags ask for that. */
bool tune_history_is_wanted(const struct invocation *invocation);

/*
 * It asks the daemon about the controller, but can do without unless the gains are to be applied.
 */
enum exit_status tune_history_read(struct tune *tune);

/* Warns if the model that was found is too quick for the history's samples. */
void tune_history_judge(const struct tune *tune);
