/* SPDX-License-Identifier: MIT */
/* Reads the journal of a change that was cut off, and the files as they were before it. */
#include "base/file_journal.h"

#include "base/text_file.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const char *hidden_copy(struct pool *pool, const char *path, const char *age)
{
    const char *name = basename(path);

    return pool_printf(pool, "%.*s.%s.regel-%s", (int)(name - path), path, name, age);
}

struct journal_entry file_journal_entry(const struct file_set *set, enum file_action action,
                                        const char *name)
{
    const char *target = file_set_path(set, name);
    char resolved[PATH_MAX];

    if (action == FILE_REPLACE && realpath(target, resolved))
        target = pool_strdup(set->pool, resolved);
    return (struct journal_entry){action, name, target, hidden_copy(set->pool, target, "new"),
                                  hidden_copy(set->pool, target, "old")};
}

static bool exists(const char *path)
{
    return lstat(path, &(struct stat){0}) == 0;
}

/* The new copies are older than the journal, and stay so when they are renamed. */
static bool is_done(const struct journal_entry *entry, struct timespec begun)
{
    struct stat target;

    if (entry->action == FILE_REMOVE)
        return exists(entry->old_copy) && !exists(entry->target);
    return !exists(entry->new_copy) && (entry->action == FILE_CREATE || exists(entry->old_copy)) &&
           lstat(entry->target, &target) == 0 &&
           (target.st_mtim.tv_sec != begun.tv_sec ? target.st_mtim.tv_sec < begun.tv_sec
                                                  : target.st_mtim.tv_nsec <= begun.tv_nsec);
}

struct journal file_journal_read(const struct file_set *set, struct errors *errors)
{
    const char *path = file_set_path(set, FILE_JOURNAL);
    struct stat status;
    struct journal journal = {stat(path, &status) == 0};
    size_t size = 0;
    const char *bytes =
        journal.exists ? text_file_read_bytes(set->pool, path, NOWHERE, &size, errors) : NULL;

    for (size_t at = 0; bytes && at < size; at += strlen(&bytes[at]) + 1) {
        if (!bytes[at] || !strchr("+=-", bytes[at]))
            continue;

        struct journal_entry entry =
            file_journal_entry(set, (enum file_action)bytes[at], &bytes[at + 1]);

        entry.is_done = is_done(&entry, status.st_mtim);
        ARRAY_PUSH(set->pool, journal.entries, entry);
    }
    return journal;
}

struct file_set file_set_open(struct pool *pool, const char *path, struct errors *errors)
{
    struct stat status;
    struct file_set set =
        file_set_new(pool, path, stat(path, &status) == 0 && S_ISDIR(status.st_mode));
    struct journal journal = file_journal_read(&set, errors);

    ARRAY_FOR_EACH (entry, journal.entries) {
        size_t size = 0;
        const char *old = entry->is_done && entry->action != FILE_CREATE
                              ? text_file_read_bytes(pool, entry->old_copy, NOWHERE, &size, errors)
                              : NULL;

        if (entry->is_done)
            file_set_put(&set, entry->name, old, size);
    }
    set.was_cut_off = journal.exists;
    if (journal.exists) {
        errors_warn(errors, (struct place){path},
                    "a change of these files was cut off, so they are read as they were before it");
        errors_hint(errors, "run regelctl rollback to put them back, before you edit them");
    }
    return set;
}
