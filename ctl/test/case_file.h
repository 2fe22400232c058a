/* SPDX-License-Identifier: MIT */
/* Reads a file of tests: see docs/testing.md, and tests/cases/README.md for the blocks' own. */
#pragma once

#include "base/text.h"
#include "ctl/test/steps.h"
#include "engine/model/program.h"

struct test_case {
    struct place place;
    const char *title, *period, *cycle, *start, *zone;
    const char *config; /* the path of its configuration, or NULL if it has wiring instead */
    double tolerance;   /* or 0 */
    bool whole, real, has_wiring;
    struct text wiring;
    ARRAY(const char *) expected_errors;
    ARRAY(struct step) steps;
};

/* A property that a block type rightly lacks. */
struct exemption {
    struct place place;
    const char *property;
    const char *output; /* a pattern for the outputs that it is about, or NULL for all */
    int case_line;      /* of the case that it is about, or 0 for all */
    const char *reason;
};

struct case_file {
    ARRAY(struct test_case) cases;
    ARRAY(struct exemption) exemptions;
};

struct case_file case_file_read(struct pool *pool, const char *path, struct errors *errors);

/* For a case with wiring. Returns NULL after errors. It also calls case_set_clock(). */
struct program *case_load(const struct test_case *source, struct errors *errors);

/* Gives the process the case's time zone, and the program its start. Returns false after errors. */
bool case_set_clock(const struct test_case *source, struct program *program, struct errors *errors);
