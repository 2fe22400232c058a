/* SPDX-License-Identifier: MIT */
/* The one way in which an operator's change reaches the running program. */
#pragma once

#include "daemon/state/saver.h"

/*
 * Finishes the edit, and returns false if that refuses it. Otherwise it journals the changes under
 * the user's name, and calls `done`, perhaps at once, when they have taken effect and are saved.
 * The edit's errors must last until then. Not while runtime_defer() would defer.
 */
bool commit_edit(struct runtime *runtime, struct saver *saver, struct edit *edit, const char *user,
                 void (*done)(void *context), void *context);
