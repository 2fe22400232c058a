/* SPDX-License-Identifier: MIT */
/* From a model to gains, by one of several rules, and what to expect of them. */
#pragma once

#include "engine/tuning/identify.h"
#include "engine/tuning/loop.h"

#define DEFAULT_PEAK 1.8

enum tuning_rule {
    RULE_OPTIMAL,
    RULE_ZIEGLER_NICHOLS,
    RULE_CHR, /* Chien, Hrones and Reswick: for loads, with no overshoot */
    RULE_CHR_20,
    RULE_CHR_SETPOINT,
    RULE_CHR_SETPOINT_20,
    RULE_SIMC,
    RULE_AMIGO,
};

enum tuning_terms {
    TERMS_P,
    TERMS_PI,
    TERMS_PID,
};

/* Their names, in lists that end with NULL. */
extern const char *const tuning_rules[], *const tuning_terms[];

/* What the design must know of the block that is to take the gains. */
struct controller_traits {
    double period;
    double c;        /* the setpoint's weight in the D part */
    bool series;     /* the form that has only real zeros */
    bool unweighted; /* b must stay 1 */
};

struct design_request {
    enum tuning_rule rule;
    enum tuning_terms terms;
    double peak; /* of the sensitivity, for the optimal rule */
    struct controller_traits controller;
};

struct design {
    struct gains gains;
    struct margins margins; /* on the model */
    double worst_peak;      /* on any model that the record allows */
    double overshoot;       /* as a share of a setpoint step; NaN if the loop is not stable */
    double noise_gain;      /* from pv to out, at high frequencies */
};

/* Returns NULL, or why the rule gives no gains. */
const char *design_gains(struct design *design, struct pool *pool,
                         const struct identification *found, const struct design_request *request);

/* The same controller as kp (1 + 1 / (ti s)) (1 + td s) / (1 + tf s), if there is one. */
bool gains_to_series(struct gains *gains);

/* rules.c: the rules that are formulas. Leaves tf to the caller. */
const char *rule_gains(struct gains *gains, const struct identification *found,
                       const struct design_request *request);
