/* SPDX-License-Identifier: MIT */
/* The results of tests, printed for people and for programs. */
#pragma once

#include "ctl/test/runner.h"

/* `begin` and `each` may be NULL. */
struct result_format {
    const char *name;
    void (*begin)(void);
    void (*each)(const struct test_run *run, const struct test_result *result);
    void (*end)(const struct test_run *run);
};

/* The first is the default. It ends with a zeroed row. */
extern const struct result_format result_formats[];
