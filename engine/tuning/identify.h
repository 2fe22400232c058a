/* SPDX-License-Identifier: MIT */
/* From a recorded test to a model of the process, and to the others that the record also allows. */
#pragma once

#include "engine/tuning/judge.h"

/*
 * Returns NULL, or why the record is not good enough. It takes some tenths of a second, and memory
 * from the pool.
 */
const char *identify(struct identification *result, struct pool *pool, const struct record *record);
