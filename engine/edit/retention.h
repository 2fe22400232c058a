/* SPDX-License-Identifier: MIT */
/* Which blocks keep their state through a long outage. The others start afresh. */
#pragma once

#include "engine/model/program.h"

/* Whatever it is wired to. */
bool type_is_retentive(const struct block_type *type);

/* For each block of a program whose settings and state have been restored. */
const bool *retention_find(const struct program *program, struct pool *pool);
