/* SPDX-License-Identifier: MIT */
/* Reads the MAT files that Regel's logs write. */
#pragma once

#include "base/errors.h"

bool mat_log_is_mat(const char *bytes, size_t size);

/* The same log as CSV, or NULL after an error. */
const char *mat_log_to_csv(struct pool *pool, const char *path, const char *bytes, size_t size,
                           struct errors *errors);
