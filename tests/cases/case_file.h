/* SPDX-License-Identifier: MIT */
/* Reads the files that README.md describes. */
#pragma once

#include "base/text.h"
#include "engine/model/program.h"

#define CASE_MAX_WORDS 40

struct case_row {
    int line;
    const char *words[CASE_MAX_WORDS];
    size_t count;
    bool is_cut; /* the line has more words */
};

struct block_case {
    struct place place;
    const char *title, *period, *cycle, *start, *zone;
    double tolerance;
    bool whole, real;
    struct text wiring;
    ARRAY(const char *) expected_errors;
    ARRAY(struct case_row) rows; /* the first is the header */
};

/* A property that the file's type rightly lacks. */
struct exemption {
    struct place place;
    const char *property;
    const char *output; /* a pattern for the outputs that it is about, or NULL for all */
    int case_line;      /* of the case that it is about, or 0 for all */
};

struct case_file {
    ARRAY(struct block_case) cases;
    ARRAY(struct exemption) exemptions;
};

/* A file without a case is an error. */
struct case_file case_file_read(struct pool *pool, const char *path, struct errors *errors);

/* Returns NULL after errors. It also sets the process's time zone to the case's. */
struct program *case_load(const struct block_case *source, struct errors *errors);
