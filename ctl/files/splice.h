/* SPDX-License-Identifier: MIT */
/* Edits a file by places in its decoded text, and leaves every other byte as it is. */
#pragma once

#include "base/file_set.h"

/* ASCII text in place of a stretch, which may be empty. */
struct splice {
    size_t start, end;
    const char *text;
};

/*
 * `decoded` is what text_file_decode() makes of the file. The splices are in order, and do not
 * overlap. New text gets the file's encoding and line ends.
 */
struct set_file splices_apply(struct pool *pool, const struct set_file *file, const char *decoded,
                              const struct splice *splices, size_t count);
