/* SPDX-License-Identifier: MIT */
/* Replaces several files, all or none. base/file_journal.h says how. */
#pragma once

#include "base/file_journal.h"

struct file_change {
    const char *name;         /* as in the set */
    struct set_file old, new; /* with no bytes, there is no such file */
    const char *model;        /* the path whose owner and mode a new file gets; or NULL */
    bool is_extra; /* no part of the configuration: whatever has its name is overwritten unseen */
};

/* Set the first two members, and zero the rest. */
struct transaction {
    const struct file_set *set; /* gives the names their meaning */
    struct errors *errors;
    ARRAY(struct file_change) changes;
    struct journal journal;
};

/*
 * Keeps other writers out until the process ends, and undoes a change that was cut off, if
 * `may_write`. `locked` is a directory that the caller or the daemon has locked already, or NULL.
 */
bool transaction_lock(const struct file_set *set, const char *locked, bool may_write,
                      struct errors *errors);

/* Returns false after an error, with the files as they were. Else one of the next two follows. */
bool transaction_commit(struct transaction *transaction);
void transaction_keep(struct transaction *transaction);
void transaction_take_back(struct transaction *transaction);

/* Replaces one file in one step. Only its owner can read it. */
bool transaction_write_private(struct pool *pool, const char *path, const struct set_file *content,
                               struct errors *errors);
