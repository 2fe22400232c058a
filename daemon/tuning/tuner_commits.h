/* SPDX-License-Identifier: MIT */
/* The changes that tuner blocks ask for, until they are applied and saved. */
#pragma once

#include "daemon/tuning/tuning_gains.h"
#include "engine/tuning/tuner_pins.h"

/* Set the first member, and zero the rest. */
struct tuner_commits {
    struct tuning_gains *gains;
    struct pending_commit *first;
};

/*
 * Applies what `session` has found and then marks it as concluded, or without one carries out the
 * command's load or undo. Returns false without memory.
 */
bool tuner_commits_begin(struct tuner_commits *commits, const struct tuner_command *command,
                         struct session *session);

/* Whether one is under way for that session. */
bool tuner_commits_concern(const struct tuner_commits *commits, const struct session *session);

/* Once no task and no save can call back. */
void tuner_commits_free(struct tuner_commits *commits);
