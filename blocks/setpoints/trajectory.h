/* SPDX-License-Identifier: MIT */
/* The quickest move to a target within limits of speed, acceleration and deceleration. */
#pragma once

#include <stdbool.h>

struct move {
    double target;
    double speed, end_speed; /* magnitudes */
    double acceleration, deceleration;
};

struct trajectory_point {
    double position, rate, rate_change;
    double direction; /* -1 or 1; 0 once it has arrived */
    double overtime;  /* seconds since it arrived */
    bool arrived;
};

/*
 * Where the move is `time` seconds after it left `position` at `rate`. `pace` scales its speeds,
 * and at 0 it comes to a halt on the way. A move that cannot brake in time passes the target and
 * comes back.
 */
struct trajectory_point trajectory_at(const struct move *move, double pace, double position,
                                      double rate, double time);

/* The signed distance in which `rate` is brought to 0. */
double trajectory_stopping_distance(const struct move *move, double rate);
