/* SPDX-License-Identifier: MIT */
/* Runs one life in a process of its own, since a kill leaves the daemon's memory behind. */
#pragma once

#include "tests/simulator/world/world.h"

/* A seed's life, less what shrinking has left out. As text it is SEED or SEED:PARTS:EVENTS. */
struct trial {
    uint64_t seed;
    part_set lacking; /* parts that no edition has */
    bool skipped[MAX_EVENTS];
};

enum trial_report {
    REPORT_NOTHING,
    REPORT_STORY, /* the first configuration and the events */
    REPORT_TRACE, /* those, with each line of the log and each change of a register */
};

/* The configuration is written to `path`. */
void trials_begin(const char *path);

struct tally trial_run(const struct trial *trial, enum trial_report report);

/* Leaves out all that the failure does not need. Returns the failure as it is then. */
struct tally trial_shrink(struct trial *trial, struct tally failure);

void trial_print_name(const struct trial *trial);
bool trial_read_name(struct trial *trial, const char *text);
