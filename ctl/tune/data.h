/* SPDX-License-Identifier: MIT */
/* Makes the record to tune from out of the file that --data names. */
#pragma once

#include "ctl/tune/state.h"

/* Returns false after an error of usage. The controller's period must have been read. */
bool tune_data_read_flags(struct tune *tune);

enum exit_status tune_data_read(struct tune *tune);

/* After a refusal of the record, says which option may mend it. */
void tune_data_hint(const struct tune *tune);
