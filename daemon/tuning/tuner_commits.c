/* SPDX-License-Identifier: MIT */
/* Commits the tuner blocks' changes under their own names. */
#include "daemon/tuning/tuner_commits.h"

#include "daemon/core/report.h"

#include <stdlib.h>

struct pending_commit {
    struct pending_commit *next;
    struct tuner_commits *list;
    struct session *session; /* whose gains these are, or NULL */
    struct errors errors;
};

static void end_commit(void *context)
{
    struct pending_commit *pending = context, **link = &pending->list->first;

    if (pending->session) {
        pending->session->concluded = true;
        wakeup_signal(&pending->list->gains->runtime->loop.wakeup);
    }
    while (*link != pending)
        link = &(*link)->next;
    *link = pending->next;
    errors_free(&pending->errors);
    free(pending);
}

struct attempt {
    struct pending_commit *pending;
    const struct tuner_command *command;
    bool committed;
};

static void try_commit(void *context)
{
    struct attempt *attempt = context;
    struct pending_commit *pending = attempt->pending;
    struct tuning_gains *gains = pending->list->gains;
    struct block *tuner = attempt->command->block;
    struct edit edit = {gains->runtime->application->program, &pending->errors};

    if (pending->session)
        tuner_apply(&edit, attempt->command, pending->session);
    else
        tuner_execute(&edit, attempt->command);
    attempt->committed =
        tuning_gains_commit(gains, &edit, tuner_controller(tuner),
                            pool_strdup(&pending->errors.pool, tuner->name), end_commit, pending);
}

bool tuner_commits_begin(struct tuner_commits *commits, const struct tuner_command *command,
                         struct session *session)
{
    struct pending_commit *pending = malloc(sizeof *pending);
    struct attempt attempt = {pending, command};

    if (!pending)
        return false;
    *pending = (struct pending_commit){commits->first, commits, session};
    commits->first = pending;
    if (pool_try(try_commit, &attempt) && attempt.committed)
        return true;
    report_errors(&pending->errors);
    if (session)
        session_not_applied(session, &pending->errors);
    end_commit(pending);
    return true;
}

bool tuner_commits_concern(const struct tuner_commits *commits, const struct session *session)
{
    for (const struct pending_commit *pending = commits->first; pending; pending = pending->next)
        if (pending->session == session)
            return true;
    return false;
}

void tuner_commits_free(struct tuner_commits *commits)
{
    for (struct pending_commit *pending; (pending = commits->first); free(pending)) {
        commits->first = pending->next;
        errors_free(&pending->errors);
    }
}
