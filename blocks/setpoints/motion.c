/* SPDX-License-Identifier: MIT */
/* The block motion: moves to a target with limited speed and acceleration. */
#include "blocks/arithmetic.h"
#include "blocks/block.h"
#include "blocks/setpoints/trajectory.h"

/* Within these bounds no square or quotient in a trajectory overflows. */
#define LEAST 1e-12
#define MOST 1e12

enum {
    INSTANT,
    BUFFERED
};
static const char *const modes[] = {[INSTANT] = "instant", [BUFFERED] = "buffered", NULL};

struct motion {
    struct block_controls controls;
    struct block_tracking tracking;
    struct move given;
    double start_speed, override, mode, start, stop, cancel, initial;
    double out, derivative, second_derivative, direction, busy, buffered, done, aborted;
    struct move active, latest; /* the latest is the one that waits while `buffered` is on */
    double from_position, from_rate, time, pace;
    double started;
};

#define SELF struct motion
#define MOVE_STATE(move, field) PIN(PIN_STATE, #move "_" #field, move.field, NULL)
#define MOVE_STATES(move)                                                                          \
    MOVE_STATE(move, target), MOVE_STATE(move, speed), MOVE_STATE(move, end_speed),                \
        MOVE_STATE(move, acceleration), MOVE_STATE(move, deceleration)

static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    PIN(PIN_INPUT, "in", given.target, "the target"),
    PIN(PIN_INPUT, "speed", given.speed, "the top speed, per second", BETWEEN(0, MOST), REQUIRED),
    PIN(PIN_INPUT, "end_speed", given.end_speed, "the speed at the target", BETWEEN(0, MOST)),
    PIN(PIN_INPUT, "acceleration", given.acceleration, "the speed gained per second",
        BETWEEN(LEAST, MOST), REQUIRED),
    PIN(PIN_INPUT, "deceleration", given.deceleration, "the speed lost per second",
        BETWEEN(LEAST, MOST), REQUIRED),
    INPUT(start_speed, "the speed with which a move from rest begins", BETWEEN(0, MOST)),
    INPUT(override, "scales the top speed at once, in %", BETWEEN(0, 100), PRESET(100)),
    INPUT(mode, "a new move replaces the present one, or waits for its end", CHOICE(modes)),
    INPUT(start, "moves are taken while it is on", BOOLEAN, PRESET(1)),
    INPUT(stop, "brakes to a halt, and drops the moves", BOOLEAN),
    INPUT(cancel, "drops a move that is waiting", BOOLEAN),
    INPUT(initial, "the position at rest"),
    OUTPUT(out, "the position"),
    OUTPUT(derivative, "the velocity"),
    OUTPUT(second_derivative, "the acceleration"),
    OUTPUT(direction, "1 moving up, -1 moving down, 0 not busy", .kind = PIN_INTEGER),
    OUTPUT(busy, "a move or a stop is under way", BOOLEAN),
    OUTPUT(buffered, "another move is waiting", BOOLEAN),
    OUTPUT(done, "the last move has reached its target", BOOLEAN),
    OUTPUT(aborted, "the last move was stopped", BOOLEAN),
    MOVE_STATES(active),
    MOVE_STATES(latest),
    STATE(from_position),
    STATE(from_rate),
    STATE(time),
    STATE(pace),
    STATE(started),
    END_OF_PINS,
};

static bool is_same(const struct move *a, const struct move *b)
{
    return a->target == b->target && a->speed == b->speed && a->end_speed == b->end_speed &&
           a->acceleration == b->acceleration && a->deceleration == b->deceleration;
}

static struct trajectory_point present_point(const struct motion *b)
{
    return trajectory_at(&b->active, b->pace, b->from_position, b->from_rate, b->time);
}

/* Each point is computed from the beginning of its trajectory, so no error adds up. */
static void begin(struct motion *b, struct move move, struct trajectory_point from)
{
    b->active = move;
    b->from_position = from.position;
    b->from_rate = from.rate;
    b->time = from.overtime;
    b->pace = b->override / 100;
    b->busy = true;
    b->done = false;
}

static void take_move(struct motion *b)
{
    double start_speed = fmin(b->start_speed, b->given.speed * b->override / 100);
    struct trajectory_point rest = {b->out, sign(b->given.target - b->out) * start_speed};

    b->latest = b->given;
    b->buffered = b->busy && b->mode == BUFFERED;
    if (b->buffered)
        return;
    begin(b, b->given, b->busy ? present_point(b) : rest);
    b->aborted = false;
}

static void brake(struct motion *b)
{
    struct trajectory_point here = present_point(b);
    struct move halt = b->active;

    halt.target = here.position + trajectory_stopping_distance(&halt, here.rate);
    halt.speed = halt.end_speed = 0;
    begin(b, halt, here);
    b->aborted = true;
}

static void stand_still(struct motion *b)
{
    b->derivative = b->second_derivative = 0;
}

/* The move goes on later from rest, and a stop that was under way is over. */
static void stop_dead(void *block, UNUSED const struct block_tick *tick)
{
    struct motion *b = block;

    stand_still(b);
    if (!b->busy)
        return;
    b->from_position = b->out;
    b->from_rate = b->time = 0;
    if (b->aborted)
        b->active.target = b->out;
}

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct motion *b = block;

    b->out = value;
    b->aborted = b->aborted || b->busy;
    b->direction = b->busy = b->buffered = b->done = b->started = false;
    stand_still(b);
}

static void start(void *block, UNUSED const struct block_tick *tick)
{
    struct motion *b = block;

    b->out = b->initial;
}

static void advance(struct motion *b, double dt)
{
    if (b->pace != b->override / 100)
        begin(b, b->active, present_point(b));
    b->time += dt;

    struct trajectory_point point = present_point(b);

    if (point.arrived && b->buffered) {
        b->buffered = b->aborted = false;
        begin(b, b->latest, point);
        point = present_point(b);
    }
    b->out = point.position;
    b->derivative = point.rate;
    b->second_derivative = point.rate_change;
    b->direction = point.direction;
    b->busy = !point.arrived;
    b->done = point.arrived && !b->aborted;
}

static void step(void *block, struct block_tick *tick)
{
    struct motion *b = block;

    if (b->controls.hold) {
        stop_dead(b, tick);
        return;
    }
    if (b->stop)
        b->latest = b->given;
    else if (b->start && (!b->started || !is_same(&b->given, &b->latest)))
        take_move(b);
    b->started = b->start;
    if (b->stop || b->cancel)
        b->buffered = false;
    if (b->stop && b->busy && !b->aborted)
        brake(b);
    if (b->busy)
        advance(b, tick->dt);
    else if (b->stop)
        stand_still(b);
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_3PHASE_SETPOINT_GENERATOR",
     "fTargetPos is in and fStartPos is initial; fVelocity, fStartVelo and fTargetVelo are speed, "
     "start_speed and end_speed; bStart, bStop and bReset are start, stop and reset; "
     "eNewParameterType 0 and 1 are the modes buffered and instant; the parameter set of zeros is "
     "cancel"},
    {0},
};

const struct block_type block_motion = {
    .name = "motion",
    .family = "setpoints",
    .summary = "moves to a target with limited speed and acceleration",
    .doc =
        "A move is made of in, speed, end_speed, acceleration and deceleration. One is taken "
        "when start comes on, and whenever one of the five changes while it is on, so by "
        "default out simply follows in. A move begins where out is. After a stop, only a new "
        "move makes it go on.\n\n"
        "A move that cannot brake in time passes its target and comes back, so guard the ends "
        "of travel separately. An end speed is meant for a move that a buffered one follows: "
        "otherwise out stops dead at the target, and derivative keeps that speed. A hold or a bad "
        "input also stops it dead, and it goes on from rest; an override of 0 pauses it gently.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .handles_hold = true,
    .start = start,
    .step = step,
    .interrupt = stop_dead,
    .track = track,
};
