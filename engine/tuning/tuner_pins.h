/* SPDX-License-Identifier: MIT */
/* The tuner blocks' commands, and the settings that follow from them. */
#pragma once

#include "engine/tuning/session.h"

/* A tuner block as it was when it gave a command. */
struct tuner_command {
    struct block *block;
    unsigned orders;
    struct tuner pins;
    double saved[TUNER_MAX_PARAMETERS];
};

/* These two are for the task's thread. The first is for its first tick: no experiment lives on. */
void tuner_forget_experiment(struct task *task, const struct block *block);
bool tuner_take_command(struct tuner_command *command, struct task *task, struct block *block);

struct experiment_plan tuner_plan(const struct tuner *pins);

/* Adds the settings for the commands load and undo. */
void tuner_execute(struct edit *edit, const struct tuner_command *command);

/*
 * Adds the settings for what an experiment has found, if the command that began it asks for that.
 */
void tuner_apply(struct edit *edit, const struct tuner_command *command,
                 const struct session *session);

/* Notes in the session that the edit was refused, and why. */
void session_not_applied(struct session *session, const struct errors *errors);
