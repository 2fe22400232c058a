/* SPDX-License-Identifier: MIT */
/* The pieces of the control law that every PID controller shares. */
#pragma once

#include "blocks/tustin.h"

#include <math.h>
#include <stdbool.h>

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

/* How far the integral may move in this step. */
struct pid_room {
    double down, up;
};

/* It goes as far as takes `level` to a limit, and is not pushed back by what is beyond. */
static inline struct pid_room pid_integral_room(double level, double min, double max,
                                                bool hold_down, bool hold_up)
{
    double down = min - level, up = max - level;

    return (struct pid_room){!hold_down && down < 0 ? down : 0, !hold_up && up > 0 ? up : 0};
}

/*
 * How much of the `jump` that new gains add the integral must take up. `excess` is what a limit
 * now cuts off: that makes no step, and taking it up would wind the integral up.
 */
static inline double pid_jump_to_absorb(double jump, double excess, bool at_min, bool at_max)
{
    return at_max ? fmin(excess, 0) : at_min ? fmax(excess, 0) : jump;
}

/* After an outage the integral is taken back by the factor by which the process value has fallen.
 */
static inline double pid_outage_factor(double pv, double pv_before)
{
    return pv_before != 0 ? fmin(fmax(pv / pv_before, 0), 1) : 1;
}
