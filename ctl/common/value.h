/* SPDX-License-Identifier: MIT */
/* Reads the protocol's Value, and words it for people. */
#pragma once

#include "base/pool.h"

#include <jansson.h>

bool value_is_good(const json_t *value);

/* "21.5 °C", "bad (comm)". */
const char *value_text(struct pool *pool, const json_t *value);

/* The same with "forced" behind it, if it is. */
const char *value_with_force(struct pool *pool, const json_t *value);
