/* SPDX-License-Identifier: MIT */
/* The settings that tuning makes, and the values that they have replaced. */
#pragma once

#include "daemon/change/commit.h"

/* Set the first two members, and zero the rest. */
struct tuning_gains {
    struct runtime *runtime;
    struct saver *saver;
    struct old_gains *old;
};

/* Commits the edit as commit_edit() does, and remembers what it replaces on behalf of the pid. */
bool tuning_gains_commit(struct tuning_gains *gains, struct edit *edit, const struct block *pid,
                         const char *user, void (*done)(void *context), void *context);

/* Adds the settings that bring those values back. Returns false if there are none. */
bool tuning_gains_recall(const struct tuning_gains *gains, struct edit *edit,
                         const struct block *pid);
void tuning_gains_forget(struct tuning_gains *gains, const char *name);

void tuning_gains_free(struct tuning_gains *gains);
