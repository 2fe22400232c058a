/* SPDX-License-Identifier: MIT */
/* A test's table: a header of inputs and outputs, and a row for each tick of interest. */
#pragma once

#include "ctl/test/expect.h"

/* Runs the ticks up to the row's, which gets its inputs first and has its outputs checked after. */
void case_table_run_row(struct observer *observer, const struct step *header,
                        const struct step *row, struct pool *scratch);
