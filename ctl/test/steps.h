/* SPDX-License-Identifier: MIT */
/* The lines of a test that do or check something, as they are read. docs/testing.md has them. */
#pragma once

#include "base/errors.h"

#include <stdint.h>

enum step_kind {
    STEP_SET,
    STEP_FORCE,
    STEP_UNFORCE,
    STEP_FAIL,
    STEP_REPAIR,
    STEP_ACK,
    STEP_WAIT,
    STEP_EXPECT,
    STEP_ALWAYS,
    STEP_RELOAD,
    STEP_RESTART,
    STEP_OUTAGE,
    STEP_HELD,
    STEP_LONG_OUTAGE,
    STEP_HEADER, /* of a table */
    STEP_ROW,
};

struct words {
    const char **items;
    size_t count, capacity;
};

#define TIME_NOT_GIVEN (-1)

struct step {
    enum step_kind kind;
    struct place place;
    const char *text; /* after the keyword */

    /* Names; pairs of a name and a value; pairs of old and new wiring; conditions; or cells. */
    struct words words;
    bool must_be_refused, is_cold;
    int64_t after, within, duration; /* ns */
};

/* Parted by blanks. */
struct words words_split(struct pool *pool, const char *text);

/* The first of these characters that is outside brackets and quotes, or else the text's end. */
const char *words_find_outside(const char *text, const char *characters);

/* A copy of the text up to `end`, with no blanks around it. */
char *words_trim(struct pool *pool, const char *text, const char *end);

/* The text without the double quotes around it, if it has any. */
const char *words_unquote(struct pool *pool, const char *text);

extern const char *const step_keywords[]; /* ends with NULL */

/* `line` is trimmed, and begins with a keyword or is a row. Returns false after an error. */
bool step_read(struct step *step, struct pool *pool, const char *line, struct place place,
               struct errors *errors);
