/* SPDX-License-Identifier: MIT */
/* The flags that say how to read a recording. */
#pragma once

#include "ctl/common/command.h"
#include "ctl/recording/recording.h"

/* clang-format off */
#define RECORDING_FLAGS \
    {"from", "TIME", "leave out the rows before this time"}, \
    {"to", "TIME", "and those after this"}, \
    {"time-format", "FORM", "if in doubt: ms, s, min, h, d, dmy, mdy, ymd, hh:mm, mm:ss"}
/* clang-format on */

struct recording_flags {
    struct recording_options options;
    ARRAY(const char *) columns; /* the parts of --columns */
};

/*
 * `file_flag` is the one that names the file. With `has_history`, --from and --to need none.
 * Returns false after an error of usage.
 */
bool recording_flags_read(struct recording_flags *flags, struct invocation *invocation,
                          const char *file_flag, bool has_history);

/* Tells on standard error what the columns were taken for, unless JSON is wanted. */
void recording_flags_tell(struct invocation *invocation, const char *summary);
