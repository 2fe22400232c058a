/* SPDX-License-Identifier: MIT */
/* The list of oracles, in the order in which they are told. */
#include "tests/simulator/oracles/oracle.h"

extern const struct oracle oracle_knobs, oracle_journal, oracle_twin, oracle_origin,
    oracle_witnesses, oracle_courses, oracle_forgotten, oracle_timely, oracle_field_rules;

const struct oracle *const oracles[] = {
    &oracle_knobs,   &oracle_journal,   &oracle_twin,   &oracle_origin,      &oracle_witnesses,
    &oracle_courses, &oracle_forgotten, &oracle_timely, &oracle_field_rules, NULL,
};
