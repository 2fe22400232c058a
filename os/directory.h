/* SPDX-License-Identifier: MIT */
/*
 * A directory of small files that one process owns. All that return int give 0 or a negative errno.
 */
#pragma once

#include <stdbool.h>
#include <stdio.h>

struct directory {
    const char *path;
    int fd; /* -1 while it is not open */

    /* Others may use it too. It is not locked, and only this user's own files are opened. */
    bool is_shared;
};

/* Makes it if need be, and locks it. -EWOULDBLOCK means that another process has it. */
int directory_open(struct directory *directory);
void directory_close(struct directory *directory);

/* Whether its files could be renamed now. */
bool directory_is_writable(const struct directory *directory);

enum directory_access {
    DIRECTORY_READ,      /* end with fclose() */
    DIRECTORY_CREATE,    /* empties the file; end with directory_store() */
    DIRECTORY_OVERWRITE, /* the same, but it keeps its length and its room on the disk */
    DIRECTORY_APPEND,    /* to a file that is there */
};

/* Returns NULL and sets errno if it fails. The stream can seek. */
FILE *directory_open_file(const struct directory *directory, const char *name,
                          enum directory_access access);

/* Closes the file, whose content is on the disk if this succeeds. */
int directory_store(FILE *file);

/* The same, but its date may be lost. So a page that is overwritten costs the disk no other. */
int directory_store_content(FILE *file);

/* These need no room on the disk, and last through a power cut only after directory_sync(). */
int directory_rename(const struct directory *directory, const char *from, const char *to);
int directory_remove(const struct directory *directory, const char *name);

/* Swaps the names of two files in one step. Not every file system can. */
int directory_exchange(const struct directory *directory, const char *one, const char *other);

int directory_sync(const struct directory *directory);
