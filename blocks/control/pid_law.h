/* SPDX-License-Identifier: MIT */
/* The gains of a PID controller, from each of its forms. */
#pragma once

#include "blocks/tustin.h"

/* Every form is computed as p + i / s + d s / (1 + tf s). */
struct pid_gains {
    double p, i, d;
    double d_rate; /* of tf, for tustin_derivative() */
};

/* An integral time of 0 is off. */
static inline double pid_repeats(double ti)
{
    return ti > 0 ? 1 / ti : 0;
}

static inline struct pid_gains pid_parallel_gains(double kp, double ki, double kd, double tf,
                                                  double dt)
{
    return (struct pid_gains){kp, ki, kd, tustin_rate(tf, dt)};
}

/* kp (1 + 1 / (ti s)) (1 + td s) / (1 + tf s), of which the last two go with a td of 0. */
static inline struct pid_gains pid_series_gains(double kp, double ti, double td, double tf,
                                                double dt)
{
    double repeats = pid_repeats(ti), lead = td > 0 ? td - tf : 0;

    return pid_parallel_gains(kp * (1 + lead * repeats), kp * repeats,
                              kp * lead * (1 - tf * repeats), tf, dt);
}
