/* SPDX-License-Identifier: MIT */
/*
 * The integral, its limits and the transfers between modes, for every continuous controller.
 * docs/promises.md has the rules that they keep.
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

/* How far the integral may be taken back. */
struct pid_bounds {
    double lowest, highest;
};

/*
 * A controller that does not integrate could never make a loss good, so it gives back only what
 * lies beyond the working point that it was given.
 */
static inline struct pid_bounds pid_bounds(bool integrates, double working_point)
{
    const double any = 1e40; /* finite, and small enough for the fast path */

    return integrates ? (struct pid_bounds){-any, any}
                      : (struct pid_bounds){working_point, working_point};
}

/*
 * Takes from the integral what would keep the output at a limit after the error has turned,
 * however it got there. Only what the limit cuts off is taken, with or without D, so the output
 * does not move.
 */
static inline double pid_unwind(double i, struct pid_frame frame, struct pid_bounds bounds)
{
    double least = pid_lesser(pid_lesser(frame.all, frame.without_d), frame.at_rest),
           most = pid_greater(pid_greater(frame.all, frame.without_d), frame.at_rest);

    return clamp(i, pid_lesser(frame.min - most, bounds.highest),
                 pid_greater(frame.max - least, bounds.lowest));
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
    double counted = brakes.stop == PID_STOP_AT_INTEGRAL ? frame.at_rest
                     : brakes.stop == PID_STOP_WITHOUT_D ? frame.without_d
                                                         : frame.all;
    double level = *i + counted;
    struct pid_room room = pid_integral_room(level, frame.min, frame.max, false, false);

    if (growth > 0 ? brakes.hold_up : brakes.hold_down)
        growth = 0;
    *i += brakes.stop == PID_STOP_NEVER ? growth : clamp(growth, room.down, room.up);

    /* From the whole growth, so that a limit is met exactly, however the parts are rounded. */
    if (brakes.stop == PID_STOP_AT_OUTPUT || brakes.stop == PID_STOP_NEVER)
        return level + growth;
    return clamp(level + growth, pid_lesser(level, frame.min), pid_greater(level, frame.max)) +
           (frame.all - counted);
}

/* The integral with which automatic mode goes on from `out`. */
static inline double pid_integral_for(double out, struct pid_frame frame)
{
    return out - frame.all;
}

/* The last output, and the limit that it was at. */
struct pid_last {
    double out;
    bool at_min, at_max;
};

/*
 * The integral after new gains have added `jump` to the last step's parts, which are now `frame`.
 * What a limit cuts off makes no step, so that is only taken up as far as it would wind up.
 */
static inline double pid_absorb(double i, double jump, struct pid_frame frame, struct pid_last last,
                                struct pid_bounds bounds)
{
    double excess = i + frame.all - last.out;

    /* Whether an output that just touched its limit was flagged is a matter of rounding. */
    if (fabs(excess - jump) < 1e-9)
        return i - jump;
    i -= last.at_max ? pid_lesser(excess, 0) : last.at_min ? pid_greater(excess, 0) : jump;
    frame.min = last.at_min ? last.out : -INFINITY;
    frame.max = last.at_max ? last.out : INFINITY;
    return pid_unwind(i, frame, bounds);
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

/*
 * For a mode that holds the actuator. If it cannot, the output stays bad, which holds it too. A
 * step in any other mode clears `*is_holding`, even if it fails.
 */
static inline bool pid_hold_actuator(double *out, double *is_holding, const double *applied,
                                     struct block_tick *tick)
{
    *is_holding = *is_holding || pid_find_actuator(out, applied, tick);
    if (!*is_holding)
        block_fail(tick, QUALITY_NO_VALUE);
    return *is_holding;
}
