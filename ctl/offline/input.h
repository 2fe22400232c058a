/* SPDX-License-Identifier: MIT */
/* Ties the columns of the recording that --input names to a program's signals. */
#pragma once

#include "ctl/recording/flags.h"
#include "engine/model/program.h"

struct input_column {
    struct signal signal;
    const double *values;
};

/* Zeroed, it has no rows. */
struct input {
    struct recording recording;
    ARRAY(struct input_column) columns;
    int64_t end;       /* ns */
    const char *start; /* the local time at time 0, or NULL if the file does not tell it */
};

/* What is wrong goes to the invocation's errors. */
void input_read(struct input *input, struct invocation *invocation, const struct program *program,
                struct recording_flags flags);

/* In the simulation's time, in ns. */
int64_t input_row_time(const struct input *input, size_t row);
