/* SPDX-License-Identifier: MIT */
/* Runs the cases of test files, for regelctl test and for the blocks' own cases. */
#pragma once

#include "ctl/test/rig.h"

/* The greatest of several is that of them all. */
enum outcome {
    OUTCOME_PASSED,
    OUTCOME_FAILED, /* the program did not do what was expected */
    OUTCOME_WRONG,  /* the test or its configuration has a mistake */
};

/* Of a case, or of a file that could not be read. */
struct test_result {
    struct place place;
    const char *title;
    enum outcome outcome;
    int64_t simulated;     /* ns */
    struct words messages; /* each a printable line, which begins with its place */
};

/* All but `pool` may be left zero. */
struct test_run {
    struct pool *pool;
    rig_loader *load;
    const char *config; /* in place of the configuration that a case names */
    const char *only;   /* a part of the titles of the cases to run */
    void (*finished)(const struct test_run *run, const struct test_result *result);
    ARRAY(struct test_result) results;
    size_t counts[OUTCOME_WRONG + 1];
};

void test_run_file(struct test_run *run, const char *path);
