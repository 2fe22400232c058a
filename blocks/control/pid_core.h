/* SPDX-License-Identifier: MIT */
/*
 * The integral, its limits and the transfers between modes, for every continuous controller.
 * docs/controllers.md has the rules that they keep.
 */
#pragma once

#include "blocks/arithmetic.h"
#include "blocks/block.h"

/* Unlike fmin() and fmax(), these are one instruction, also on vectors. */
static inline double pid_lesser(double a, double b)
{
    return a < b ? a : b;
}

static inline double pid_greater(double a, double b)
{
    return a > b ? a : b;
}

/* What the output is made of besides the integral, and its limits. */
struct pid_frame {
    double all;       /* P, D and feed-forward */
    double without_d; /* P and feed-forward */
    double at_rest;   /* what would be left of them with no error */
    double min, max;
};

/* For a P part that acts on the error. */
static inline struct pid_frame pid_frame(double p, double d, double ff, double min, double max)
{
    return (struct pid_frame){p + ff + d, p + ff, ff, min, max};
}

/*
 * Takes from the integral what would keep the output at a limit after the error has turned,
 * however it got there. Only what the limit cuts off is taken, with or without D, so the output
 * does not move.
 */
static inline double pid_unwind(double i, struct pid_frame frame)
{
    double least = pid_lesser(pid_lesser(frame.all, frame.without_d), frame.at_rest),
           most = pid_greater(pid_greater(frame.all, frame.without_d), frame.at_rest);

    return clamp(i, frame.min - most, frame.max - least);
}

/*
 * The same for any controller. One that does not integrate could never make a loss good, so it only
 * gives back what transfers have added to the `working_point` that it was given.
 */
static inline double pid_unwind_towards(double i, struct pid_frame frame, bool integrates,
                                        double working_point)
{
    double unwound = pid_unwind(i, frame);

    return integrates ? unwound
                      : clamp(unwound, pid_lesser(i, working_point), pid_greater(i, working_point));
}

/* How far the integral may move in this step. */
struct pid_room {
    double down, up;
};

/* It goes as far as takes `level` to a limit, and is not pushed back by what is beyond. */
static inline struct pid_room pid_integral_room(double level, double min, double max,
                                                bool hold_down, bool hold_up)
{
    return (struct pid_room){hold_down ? 0 : pid_lesser(min - level, 0),
                             hold_up ? 0 : pid_greater(max - level, 0)};
}

/* What must reach a limit for the integral to stop. */
enum pid_stop {
    PID_STOP_AT_OUTPUT,
    PID_STOP_AT_INTEGRAL, /* with the feed-forward, since the two hold the output at rest */
    PID_STOP_WITHOUT_D,
    PID_STOP_NEVER,
};

struct pid_brakes {
    enum pid_stop stop;
    bool hold_down, hold_up;
};

/* Adds as much of `growth` to `*i` as it may. Returns the output, which is yet to be limited. */
static inline double pid_integrate(double *i, double growth, struct pid_frame frame,
                                   struct pid_brakes brakes)
{
    double level = *i + (brakes.stop == PID_STOP_AT_INTEGRAL ? frame.at_rest
                         : brakes.stop == PID_STOP_WITHOUT_D ? frame.without_d
                                                             : frame.all);
    struct pid_room room = pid_integral_room(level, frame.min, frame.max, false, false);

    if (growth > 0 ? brakes.hold_up : brakes.hold_down)
        growth = 0;
    *i += brakes.stop == PID_STOP_NEVER ? growth : clamp(growth, room.down, room.up);

    /* With all the growth in it, the output is limited exactly, however the parts are rounded. */
    return brakes.stop == PID_STOP_AT_OUTPUT ? level + growth : *i + frame.all;
}

/* The integral with which automatic mode goes on from `out`. */
static inline double pid_integral_for(double out, struct pid_frame frame)
{
    return out - frame.all;
}

/*
 * How much of the `jump` that new gains add the integral must take up. `excess` is what a limit
 * now cuts off: that makes no step, and taking it up would wind the integral up.
 */
static inline double pid_jump_to_absorb(double jump, double excess, bool at_min, bool at_max)
{
    return at_max ? fmin(excess, 0) : at_min ? fmax(excess, 0) : jump;
}

/* After an outage the integral is taken back by the factor by which pv has fallen. */
static inline double pid_outage_factor(double pv, double pv_before)
{
    return pv_before != 0 ? fmin(fmax(pv / pv_before, 0), 1) : 1;
}

/* engine/load/applied.c wires this pin, or leaves it at one of the two infinities. */
#define APPLIED_WORD "auto"
#define APPLIED_UNKNOWN INFINITY    /* the controller drives an output through other blocks */
#define APPLIED_NOWHERE (-INFINITY) /* it drives none */
#define APPLIED_PIN(field)                                                                         \
    PIN(PIN_INPUT, "applied", field,                                                               \
        "what the actuator has while out is bad; auto asks analog_out", PRESET_WORD(APPLIED_WORD), \
        ON_DEMAND)

/*
 * At a change of mode: sets `*out` to what the actuator has, which is not the last output if that
 * was bad. Returns false if there is no knowing.
 */
static inline bool pid_find_actuator(double *out, const double *applied,
                                     const struct block_tick *tick)
{
    if (!tick->after_failure || *applied == APPLIED_NOWHERE)
        return true;
    if (*applied == APPLIED_UNKNOWN || block_quality(tick, applied) != QUALITY_GOOD)
        return false;
    *out = *applied;
    return true;
}

/* For a mode that holds the actuator. If it cannot, the output stays bad, which holds it too. */
static inline bool pid_hold_actuator(double *out, const double *applied, struct block_tick *tick)
{
    if (!pid_find_actuator(out, applied, tick))
        block_fail(tick, QUALITY_NO_VALUE);
    return tick->failure == QUALITY_GOOD;
}
