/* SPDX-License-Identifier: MIT */
/*
 * Several files cannot be replaced in one step. So the writer first puts a new and an old copy
 * beside each, and lists them in a journal in the configuration's directory. Removing the journal
 * makes the change count. While it is there, whoever loads the configuration reads the old copies:
 * a kill or a power cut leaves all the old files or all the new, also to a reader that cannot
 * write.
 */
#pragma once

#include "base/file_set.h"

#define FILE_JOURNAL ".regel-change"

/* The journal holds one of these letters, a name and a NUL for each file. */
enum file_action {
    FILE_CREATE = '+',
    FILE_REPLACE = '=',
    FILE_REMOVE = '-',
};

struct journal_entry {
    enum file_action action;
    const char *name;
    const char *target; /* a link is followed for replacing, and not for removing */
    const char *new_copy, *old_copy;
    bool is_done; /* and the file has not been edited since */
};

struct journal {
    bool exists;
    ARRAY(struct journal_entry) entries;
};

struct journal_entry file_journal_entry(const struct file_set *set, enum file_action action,
                                        const char *name);

struct journal file_journal_read(const struct file_set *set, struct errors *errors);

/* A set for loading what is on the disk. It warns if a change was cut off. */
struct file_set file_set_open(struct pool *pool, const char *path, struct errors *errors);
