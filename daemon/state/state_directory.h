/* SPDX-License-Identifier: MIT */
/* The files in the state directory. Each is replaced in one step, and is then on the disk. */
#pragma once

#include "daemon/alarms/alarms.h"
#include "daemon/state/set_aside.h"
#include "os/directory.h"

/* Returns 0 or a negative errno. */
int state_directory_save(struct directory *directory, const struct snapshot *snapshot);

/* Once a save has followed it, the state of a backup must not be restored again. */
int state_directory_drop_restored(struct directory *directory);

/* Notes the files that run, for regelctl rollback. Returns 0 or a negative errno. */
int state_directory_record(struct directory *directory, const struct configuration_record *record);

/* Whether regelctl restore has left the state of a backup, and has finished its work. */
bool state_directory_has_restored(struct directory *directory, const struct application *first);

/*
 * Restores the latest state that is whole, puts damaged files aside, and logs what kind of start it
 * is. Returns the program time at which the tasks go on.
 */
int64_t state_directory_restore(struct directory *directory, struct program *program,
                                enum state_origin origin, struct set_aside *aside,
                                struct alarms *alarms);

/* For a cold start: puts the state aside, where nothing reads it. */
void state_directory_discard(struct directory *directory);
