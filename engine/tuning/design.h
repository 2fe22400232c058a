/* SPDX-License-Identifier: MIT */
/* From a model to gains, by one of several rules, and what to expect of them. */
#pragma once

#include "engine/tuning/identify.h"
#include "engine/tuning/loop.h"

#define DEFAULT_PEAK 1.8

/* From this share of its bound on, it is the noise that limits the gains. */
#define NEAR_NOISE_BOUND 0.9

enum tuning_rule {
    RULE_OPTIMAL,
    RULE_ZIEGLER_NICHOLS,
    RULE_CHR, /* Chien, Hrones and Reswick: for loads, with no overshoot */
    RULE_CHR_20,
    RULE_CHR_SETPOINT,
    RULE_CHR_SETPOINT_20,
    RULE_SIMC,
    RULE_AMIGO,
    RULE_LAMBDA,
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
    double c;         /* the setpoint's weight in the D part */
    bool series;      /* the form that has only real zeros */
    bool unweighted;  /* b must stay 1 */
    bool tied_filter; /* a template works tf out, and may not allow a heavier one */
    double range;     /* of out, or 0 if it is not known */
};

struct design_request {
    enum tuning_rule rule;
    enum tuning_terms terms;
    double peak; /* of the sensitivity, for the optimal rule */
    struct controller_traits controller;

    /* Each may be 0, and is then found from the record. */
    double lambda;     /* the closed loop's time constant, for the lambda rule */
    double most_noise; /* in out, for the optimal rule */
    double pv_noise;   /* as the controller sees it, which a thinned record does not show */
};

struct design {
    struct gains gains;
    struct margins margins;   /* on the model */
    double worst_peak;        /* on any model that the record allows */
    double overshoot;         /* as a share of a setpoint step; NaN if the loop is not stable */
    double noise, most_noise; /* the deviation of out that pv's noise causes, and its bound */
};

/* Returns NULL, or why the rule gives no gains. */
const char *design_gains(struct design *design, struct pool *pool,
                         const struct identification *found, const struct design_request *request);

/* The same controller as kp (1 + 1 / (ti s)) (1 + td s) / (1 + tf s), if there is one. */
bool gains_to_series(struct gains *gains);

/* rules.c: the time constant that the lambda rule gives the closed loop. */
double rule_lambda(const struct identification *found, const struct design_request *request);

/* rules.c: the rules that are formulas. Leaves tf to the caller. */
const char *rule_gains(struct gains *gains, const struct identification *found,
                       const struct design_request *request);
