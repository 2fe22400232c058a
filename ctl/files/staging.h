/* SPDX-License-Identifier: MIT */
/* Writes files that are to take others' places. All that return int give 0 or an errno. */
#pragma once

#include "base/file_set.h"

/*
 * Makes the file anew, whatever has its name, and flushes it. It gets the owner, the mode and the
 * extended attributes of `model`, and its times too if `is_copy`. A directory as the model gives
 * its owner, and its rights to read. With no model the file is private.
 */
int staging_write(const char *path, const struct set_file *content, const char *model,
                  bool is_copy);

/* With its parents. Each has the owner of the one above it, and can be read by the same users. */
int staging_make_directory(struct pool *pool, const char *path);

int staging_sync(const char *directory);

/* The one that holds this path. */
const char *staging_directory(struct pool *pool, const char *path);
