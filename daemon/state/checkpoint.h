/* SPDX-License-Identifier: MIT */
/*
 * The checkpoint: all state, written each second to the runtime directory and never flushed. It
 * serves a start after a crash. It names the state file that it follows, and counts with no other.
 */
#pragma once

#include "daemon/state/state_file.h"
#include "os/directory.h"

#include <limits.h>

struct checkpoint {
    struct directory directory;
    const char *name;
    char folder[PATH_MAX], unfinished[NAME_MAX + 1];
};

/* The path must last. */
void checkpoint_open(struct checkpoint *checkpoint, const char *path);

/* Returns 0 or a negative errno. */
int checkpoint_write(struct checkpoint *checkpoint, const struct snapshot *snapshot,
                     struct state_progress *progress);

void checkpoint_remove(const struct checkpoint *checkpoint);
