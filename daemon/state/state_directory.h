/* SPDX-License-Identifier: MIT */
/* The files in the state directory. Each is replaced in one step, and is then on the disk. */
#pragma once

#include "daemon/state/snapshot.h"
#include "os/directory.h"

#define SAFE_OUTPUTS_FILE "safe-outputs.conf"

/* These return 0 or a negative errno. */
int state_directory_save(struct directory *directory, const struct snapshot *snapshot);
int state_directory_put(struct directory *directory, const char *name, const char *text);

/* Restores the latest state that is whole, puts damaged files aside, and logs what kind of start it
 * is. */
void state_directory_restore(struct directory *directory, struct program *program);

/* For a cold start: puts the state aside, where nothing reads it. */
void state_directory_discard(struct directory *directory);
