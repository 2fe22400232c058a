/* SPDX-License-Identifier: MIT */
/* The line of saved state that holds the shelves and the daemon's own alarms. */
#pragma once

#include "daemon/alarms/alarms.h"

#define SAVED_ALARMS_OPENING "{\"alarms\""

/* For the caller to free. It is empty if there is nothing to save, and NULL without memory. */
char *saved_alarms_line(const struct alarms *alarms);

/*
 * Before the program runs. `age` is the line's in seconds, and infinite if the clock has gone back:
 * then nobody can tell how long an alarm has been shelved, and none stays so.
 */
void saved_alarms_restore(struct alarms *alarms, const struct program *program, const char *line,
                          double age);
