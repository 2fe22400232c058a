/* SPDX-License-Identifier: MIT */
/* Pieces of first and second order, discretised by the trapezoidal rule. */
#pragma once

/* The coefficient of a lag 1 / (1 + t s), for the two functions that follow. */
static inline double tustin_rate(double t, double dt)
{
    return dt / (2 * t + dt);
}

static inline double tustin_lag(double out, double in, double last_in, double rate)
{
    /* With no lag the rule would keep any difference alive, changing its sign at each step. */
    return rate == 1 ? in : out + rate * ((in - out) + (last_in - out));
}

/* s / (1 + t s), given the input's change over the step. */
static inline double tustin_derivative(double out, double change, double rate, double dt)
{
    return rate == 1 ? change / dt : out + 2 * rate * (change / dt - out);
}

/* What 1 / s gains in a step. */
static inline double tustin_area(double in, double last_in, double dt)
{
    return dt / 2 * (in + last_in);
}

/*
 * 1 / (1 + 2 damping t s + t^2 s^2), given g = dt / (2 t). `speed` is t times the slope of `out`.
 * Unlike a polynomial in z, these two stay accurate when t is very many periods.
 */
static inline void tustin_second_order(double *out, double *speed, double in, double last_in,
                                       double g, double damping)
{
    double both_speeds =
        (2 * *speed + g * ((in - *out) + (last_in - *out))) / (1 + g * (g + 2 * damping));

    *out += g * both_speeds;
    *speed = both_speeds - *speed;
}
