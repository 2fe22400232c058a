/* SPDX-License-Identifier: MIT */
/* Reads a configuration into a tree. */
#pragma once

#include "base/node.h"

/*
 * `path` is a file, or a directory whose *.conf files are merged in name order. Returns the root
 * group, or NULL if some file could not be read or parsed.
 */
struct node *configuration_read(struct pool *pool, const char *path, struct errors *errors);

/* The same for text in memory, which `name` stands for in messages and includes. */
struct node *configuration_parse(struct pool *pool, const char *name, const char *text,
                                 struct errors *errors);
