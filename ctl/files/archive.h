/* SPDX-License-Identifier: MIT */
/* A backup as a .tar.gz in memory. docs/backup.md describes the format. */
#pragma once

#include "base/file_set.h"

struct backup {
    struct file_set files;
    struct set_file state; /* it may have no bytes */
    const char *host, *release;
    double time; /* Unix time */
};

/* Its bytes are NULL after an error. */
struct set_file backup_pack(const struct backup *backup, struct pool *pool, struct errors *errors);

/* Takes nothing on trust, and writes nothing. Returns false after an error. */
bool backup_unpack(struct backup *backup, const struct set_file *archive, struct pool *pool,
                   struct errors *errors);

/* NULL if it is saved state that this release can read, or else what is wrong. */
const char *backup_state_fault(const struct set_file *state);
