/* SPDX-License-Identifier: MIT */
/* What a rule base leaves open: regions that no rule covers, and terms that no rule names. */
#pragma once

#include "ctl/fuzzy/coverage.h"

struct rule_report {
    struct pool *pool;
    const struct fuzzy_system *system;
    struct coverage *coverage; /* for each output */
    ARRAY(const struct fuzzy_term *) unused;
    bool has_findings;
};

struct rule_report rule_report_make(struct pool *pool, const struct fuzzy_system *system);
void rule_report_print(const struct rule_report *report, const char *path);
void rule_report_print_json(const struct rule_report *report);
