/* SPDX-License-Identifier: MIT */
/* How a PID controller and a model behave together. */
#pragma once

#include "base/pool.h"
#include "engine/tuning/model.h"

/* kp (1 + 1 / (ti s) + td s / (1 + tf s)), with b as the setpoint's weight. A time of 0 is off. */
struct gains {
    double kp, ti, td, tf, b;
};

/* Models' frequency responses, and room to simulate the first. */
struct loop_study;

/* The models must last. The sample time adds half of itself to their dead times. */
struct loop_study *loop_study_new(struct pool *pool, const struct process_model *models, int count,
                                  double period);

/* The time in which the first model's loop can act: 1 over its ultimate frequency. */
double loop_time_scale(const struct loop_study *study);

/*
 * The largest kp, up to a size of `most`, for these times that keeps each model's loop stable, and
 * its sensitivity within its peak. It is 0 if there is none.
 */
double loop_largest_gain(const struct loop_study *study, const struct gains *gains,
                         const double *peaks, double most);

struct margins {
    double peak;         /* of the sensitivity; infinite if the loop is not stable */
    double gain_margin;  /* a factor */
    double phase_margin; /* degrees */
};

struct margins loop_margins(const struct loop_study *study, int model, const struct gains *gains);

/* The integrated absolute error after a unit step at the process's input. It needs an I part. */
double loop_load_error(struct loop_study *study, const struct gains *gains);

/* As a share of a setpoint step, which the D part sees with the weight c. */
double loop_overshoot(struct loop_study *study, const struct gains *gains, double c);
