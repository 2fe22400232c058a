/* SPDX-License-Identifier: MIT */
/* What the SIMATIC S5's PID-REG and IPD-REG have in common. The names are the manual's. */
#pragma once

#include "blocks/control/pid_core.h"
#include "blocks/control/pid_law.h"
#include "blocks/outage.h"

/* Signals run from minus this to plus this. */
#define S5_FULL_SCALE 10000.0

struct s5_inputs {
    double soll, ist, obxa, ubxa, k0_p, k_ti, k_td, t1, a0;
    double salg, spe_a, sie_a, sde_a, sinst, sd, bumpless, applied, on_outage;
};

/* Outputs, then state. */
struct s5_parts {
    double out, xa, sanbo, sanbu, p, i, d;
    double last_sp, last_pv, last_ff, last_error;
    double owed;       /* cut off by a limit, and still to be put out */
    double i_to_scale; /* it is from before an outage */
    double p_at_rest;  /* what p would be with no error: not 0 in the feedback path */
    double is_holding;
};

/* The law of one step, as the controller's switches make it. */
struct s5_law {
    const struct s5_inputs *in;
    struct s5_parts *parts;
    struct pid_gains gains;
    double p_weight, d_weight; /* of the setpoint: 0 in the feedback path, else 1 */
    double sp;                 /* for P and D: ist, while a dead zone hides the error from them */
    double error;              /* for I */
    double ff;
    bool hold_down, hold_up, ignore_d; /* the last is for anti-windup */
    bool pv_hidden; /* the parts in the feedback path do not see this step's change of ist */
    bool resumed;   /* the last samples are from before a pause */
    double dt;
};

#define S5_PIN(role, group, field, ...) PIN(role, #field, group.field, __VA_ARGS__)
#define S5_INPUT(field, ...) S5_PIN(PIN_INPUT, in, field, __VA_ARGS__)
#define S5_PARAMETER(field, ...) S5_PIN(PIN_PARAMETER, in, field, __VA_ARGS__)
#define S5_OUTPUT(field, ...) S5_PIN(PIN_OUTPUT, parts, field, __VA_ARGS__)
#define S5_STATE(field) S5_PIN(PIN_STATE, parts, field, NULL)

/* For a struct s5_inputs named `in`. */
#define S5_INPUT_PINS                                                                              \
    S5_INPUT(soll, "setpoint", TOLERANT, OPERABLE), S5_INPUT(ist, "process value", TOLERANT),      \
        S5_PARAMETER(obxa, "upper limit of xa", PRESET(S5_FULL_SCALE), TOLERANT),                  \
        S5_PARAMETER(ubxa, "lower limit of xa", PRESET(-S5_FULL_SCALE), TOLERANT),                 \
        S5_INPUT(k0_p, "gain KP, or K0 with salg; negative if ist falls when xa rises", PRESET(1), \
                 TOLERANT),                                                                        \
        S5_PARAMETER(k_ti, "integral time TN in seconds, or KI per second with salg", TOLERANT),   \
        S5_PARAMETER(k_td, "derivative time TV, or KD with salg, in seconds", TOLERANT),           \
        S5_INPUT(t1, "derivative filter; at least half the period is used", SECONDS, TOLERANT),    \
        S5_INPUT(a0, "starting value"),                                                            \
        S5_PARAMETER(salg, "the additive form in place of the multiplicative", BOOLEAN),           \
        S5_INPUT(spe_a, "the P part is off", BOOLEAN),                                             \
        S5_INPUT(sie_a, "the I part is off", BOOLEAN),                                             \
        S5_INPUT(sde_a, "the D part is off", BOOLEAN),                                             \
        S5_INPUT(sinst, "the I part does not stop at a limit", BOOLEAN),                           \
        S5_INPUT(sd, "what a limit cuts off is not made up for", BOOLEAN),                         \
        S5_INPUT(bumpless, "a change of gain or structure makes no step in xa", BOOLEAN,           \
                 PRESET(1)),                                                                       \
        APPLIED_PIN(in.applied), ON_OUTAGE_INTEGRAL_PIN(in.on_outage)

/* For a struct s5_parts named `parts`. */
#define S5_PART_PINS                                                                               \
    S5_OUTPUT(out, "the same as xa"), S5_OUTPUT(xa, "the manipulated value"),                      \
        S5_OUTPUT(sanbo, "xa is at its upper limit", BOOLEAN),                                     \
        S5_OUTPUT(sanbu, "xa is at its lower limit", BOOLEAN), S5_OUTPUT(p, "the P part"),         \
        S5_OUTPUT(i, "the I part"), S5_OUTPUT(d, "the D part"), S5_STATE(last_sp),                 \
        S5_STATE(last_pv), S5_STATE(last_ff), S5_STATE(last_error), S5_STATE(owed),                \
        S5_STATE(i_to_scale), S5_STATE(p_at_rest), S5_STATE(is_holding)

const char *s5_check(const struct s5_inputs *in);
enum quality s5_quality(const struct s5_inputs *in, const struct block_tick *tick);

/* With everything in the forward path, no dead zone and no feed-forward. */
struct s5_law s5_law(const struct s5_inputs *in, struct s5_parts *parts,
                     const struct block_tick *tick);

/* Within the limits. */
void s5_put_out(const struct s5_inputs *in, struct s5_parts *parts, double value);

/* For a controller that is off, which ignores its limits. */
void s5_put_out_off(struct s5_parts *parts, double value);

/*
 * Makes up a past in which the output was `value`. With `as_step` the error was 0 then, so that
 * the next step treats it as a step of the setpoint. Without, only the I part acts on it.
 */
void s5_take_over(struct s5_law *law, double value, bool as_step);

/* A step of the position algorithm. */
void s5_step_position(const struct s5_law *law);

/* A step of the velocity algorithm, for an actuator that integrates with the time `tm`. */
void s5_step_velocity(const struct s5_law *law, double tm);

/* Puts out the speed that moves such an actuator by `change`, with what is owed. */
void s5_put_out_change(const struct s5_law *law, double change, double tm);

/* Returns whether the I part is to start afresh. */
bool s5_outage(const struct s5_inputs *in, struct s5_parts *parts, const struct outage *outage);
