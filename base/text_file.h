/* SPDX-License-Identifier: MIT */
/* The one place where users' text files are read and decoded. */
#pragma once

#include "base/errors.h"

#define TEXT_FILE_LIMIT ((size_t)64 << 20)

/*
 * Returns the file as UTF-8 with "\n" line ends and no byte-order mark, or NULL after an error,
 * which is reported at `wanted_at` if that names a file. UTF-16 is recognised, and text that is not
 * valid UTF-8 is taken as Windows-1252. See also base/file_set.h.
 */
char *text_file_read(struct pool *pool, const char *path, struct place wanted_at,
                     struct errors *errors);

/* Its two halves: reading the bytes, and decoding them, where `path` only names them. */
const char *text_file_read_bytes(struct pool *pool, const char *path, struct place wanted_at,
                                 size_t *size, struct errors *errors);
char *text_file_decode(struct pool *pool, const char *path, const void *bytes, size_t size,
                       struct errors *errors);

/* "UTF-16LE", "UTF-16BE" or NULL. */
const char *text_file_utf16(const unsigned char *bytes, size_t size);

/* Resolves a relative `path` against the directory of the file that names it. */
const char *path_beside(struct pool *pool, const char *file, const char *path);
