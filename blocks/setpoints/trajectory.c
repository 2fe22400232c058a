/* SPDX-License-Identifier: MIT */
/* The quickest move to a target within limits of speed, acceleration and deceleration. */
#include "blocks/setpoints/trajectory.h"

#include "blocks/arithmetic.h"

/* Rounding errors below these must not cause a way back, or one more step. */
#define RELATIVE_SLACK 1e-9
#define TIME_SLACK 1e-9

struct walk {
    struct trajectory_point point;
    double time; /* still to walk; negative once the point is found */
};

static void walk_phase(struct walk *walk, double duration, double rate_change)
{
    if (walk->time < 0 || duration <= 0)
        return;

    struct trajectory_point *point = &walk->point;
    bool ends_here = walk->time < duration - TIME_SLACK;
    double time = ends_here ? walk->time : duration;

    point->position += (point->rate + rate_change * time / 2) * time;
    point->rate += rate_change * time;
    point->rate_change = rate_change;
    walk->time = ends_here ? -1 : fmax(walk->time - duration, 0);
}

/* Changes from one speed to another in the present direction. Returns the distance covered. */
static double walk_to_speed(struct walk *walk, const struct move *move, double from, double to)
{
    double change = to > from ? move->acceleration : -move->deceleration;

    walk_phase(walk, (to - from) / change, walk->point.direction * change);
    return (to * to - from * from) / (2 * change);
}

static double walk_to_halt(struct walk *walk, const struct move *move, double rate)
{
    walk->point.direction = copysign(1, rate);
    return copysign(walk_to_speed(walk, move, fabs(rate), 0), rate);
}

/* The three phases: to the peak speed, on at that speed, and down to the end speed. */
static void walk_to_target(struct walk *walk, const struct move *move, double pace, double speed,
                           double distance, double slack)
{
    double up = move->acceleration, down = move->deceleration, limit = pace * move->speed;
    double slowest = sqrt(fmax(speed * speed - 2 * down * (distance + slack), 0));
    double fastest = sqrt(speed * speed + 2 * up * distance);
    double end = clamp(fmin(move->end_speed, limit), slowest, fastest);
    double apex = sqrt((down * fastest * fastest + up * end * end) / (up + down));
    double peak = fmax(fmin(limit, apex), end);

    distance -= walk_to_speed(walk, move, speed, peak) + (peak * peak - end * end) / (2 * down);
    if (distance > slack)
        walk_phase(walk, distance / peak, 0);
    walk_to_speed(walk, move, peak, end);
    if (walk->time >= 0)
        walk->point.rate = end > 0 ? walk->point.direction * end : 0;
}

struct trajectory_point trajectory_at(const struct move *move, double pace, double position,
                                      double rate, double time)
{
    struct walk walk = {{position, rate}, time};
    double way = move->target - position;
    double stopping = fabs(trajectory_stopping_distance(move, rate));
    double braking = stopping - trajectory_stopping_distance(move, move->end_speed);
    double slack = RELATIVE_SLACK * fmax(fabs(move->target), stopping);

    if (rate * way < 0 || braking > fabs(way) + slack) {
        way -= walk_to_halt(&walk, move, rate);
        rate = 0;
    }
    if (walk.time >= 0) {
        walk.point.direction = copysign(1, rate != 0 ? rate : way);
        walk_to_target(&walk, move, pace, fabs(rate), fabs(way), slack);
    }
    if (walk.time < 0)
        return walk.point;
    return (struct trajectory_point){move->target, walk.point.rate, .overtime = walk.time,
                                     .arrived = true};
}

double trajectory_stopping_distance(const struct move *move, double rate)
{
    return rate * fabs(rate) / (2 * move->deceleration);
}
