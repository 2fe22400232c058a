/* SPDX-License-Identifier: MIT */
/*
 * The files of one configuration, in memory. While a set is in use, text_file_read() takes each
 * file from it, and adds to it those that it has to read from the disk. So a load shows which files
 * it needs, and files can be tried before they are written.
 */
#pragma once

#include "base/errors.h"

struct set_file {
    const char *name;  /* as the loader spells it, less the set's `base` */
    const char *bytes; /* NULL if the file is to count as missing */
    size_t size;
    bool was_read;
};

struct file_set {
    struct pool *pool;
    const char *path; /* of the configuration */
    const char *base; /* its directory, with a '/' at the end; or "" */
    const char *main; /* its file's name, or NULL if it is a directory */
    ARRAY(struct set_file) files;
    bool is_closed;   /* nothing more is read from the disk */
    bool wants_spans; /* see struct source_span in base/node.h */
    bool was_cut_off; /* see base/file_journal.h */
};

/* An empty one. */
struct file_set file_set_new(struct pool *pool, const char *path, bool is_directory);

/* For this thread, until it is called with NULL. */
void file_set_use(struct file_set *set);
struct file_set *file_set_in_use(void);

const char *file_set_name(const struct file_set *set, const char *path);
const char *file_set_path(const struct file_set *set, const char *name);

struct set_file *file_set_find(const struct file_set *set, const char *name);

/* It borrows the bytes, and replaces a file of that name. Adding may move the others. */
struct set_file *file_set_put(struct file_set *set, const char *name, const char *bytes,
                              size_t size);

/* Whether both are missing, or have the same bytes. Either may be NULL. */
bool set_files_equal(const struct set_file *a, const struct set_file *b);
bool file_sets_equal(const struct file_set *a, const struct file_set *b);

/* Whether a directory that is a configuration reads the file of this name by itself. */
bool file_name_is_configuration(const char *name);
