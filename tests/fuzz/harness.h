/* SPDX-License-Identifier: MIT */
/* What the fuzz targets share. README.md says how to run them. */
#pragma once

#include "base/errors.h"

#include <assert.h>
#include <math.h>
#include <stdint.h>

struct trial {
    const uint8_t *bytes;
    size_t size;
    struct pool pool;
    struct errors errors;
    struct program *program; /* is freed afterwards */
};

/* Each target defines it. It runs under errors_try(). */
void fuzz(struct trial *trial);

/* The input as a file would be decoded, or NULL. */
const char *trial_text(struct trial *trial);

/* Takes the input's next byte, or 0 at its end. */
uint8_t trial_byte(struct trial *trial);

/* Runs `program` for a few ticks, after which every output must be finite. */
void trial_tick(struct trial *trial);
