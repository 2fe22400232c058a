/* SPDX-License-Identifier: MIT */
/* The files in the state directory. Each is replaced in one step, and is on disk when that returns.
 */
#pragma once

#include "daemon/state/snapshot.h"

#include <stdio.h>

#define SAFE_OUTPUTS_FILE "safe-outputs.conf"

struct state_directory {
    const char *path;
    int fd; /* locked; -1 while it cannot be opened */
};

/* These return 0 or a negative errno. -EWOULDBLOCK means that another daemon has the directory. */
int state_directory_open(struct state_directory *directory);
int state_directory_save(struct state_directory *directory, const struct snapshot *snapshot);
int state_directory_put(struct state_directory *directory, const char *name, const char *text);

/* Restores the latest state that is whole, puts damaged files aside, and logs what kind of start it
 * is. */
void state_directory_restore(struct state_directory *directory, struct program *program);

/* For a cold start: puts the state aside, where nothing reads it. */
void state_directory_discard(struct state_directory *directory);

void state_directory_close(struct state_directory *directory);
