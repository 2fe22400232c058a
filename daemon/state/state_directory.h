/* SPDX-License-Identifier: MIT */
/* The files in the state directory. Each is replaced in one step, and is then on the disk. */
#pragma once

#include "daemon/alarms/alarms.h"
#include "daemon/state/set_aside.h"
#include "os/directory.h"

/* Returns 0 or a negative errno. */
int state_directory_save(struct directory *directory, const struct snapshot *snapshot);

/*
 * Restores the latest state that is whole, puts damaged files aside, and logs what kind of start it
 * is. `held` says that the outputs are still as the latest save has them. Returns the program time
 * at which the tasks go on.
 */
int64_t state_directory_restore(struct directory *directory, struct program *program, bool held,
                                struct set_aside *aside, struct alarms *alarms);

/* For a cold start: puts the state aside, where nothing reads it. */
void state_directory_discard(struct directory *directory);
