/* SPDX-License-Identifier: MIT */
/* Bringing a motor to a position by up and down commands. Distances are in % of the full travel. */
#pragma once

#include "blocks/relay.h"

struct travel_inputs {
    double opened, closed, finish_overrun, home, initial, readback, use_readback;
};

#define TRAVEL_INPUT_PINS                                                                          \
    PIN(PIN_INPUT, "opened", given.opened, "the upper limit switch is reached", BOOLEAN),          \
        PIN(PIN_INPUT, "closed", given.closed, "the lower limit switch is reached", BOOLEAN),      \
        PIN(PIN_INPUT, "finish_overrun", given.finish_overrun,                                     \
            "a run to an end is completed even if in changes", BOOLEAN),                           \
        PIN(PIN_INPUT, "home", given.home, "a rising edge closes fully, to find the position",     \
            BOOLEAN),                                                                              \
        PIN(PIN_INPUT, "initial", given.initial, "the position at the start, in %",                \
            BETWEEN(0, 100)),                                                                      \
        PIN(PIN_INPUT, "readback", given.readback, "a measured or known position, in %",           \
            PRESET_WORD("none"), TOLERANT),                                                        \
        PIN(PIN_INPUT, "use_readback", given.use_readback,                                         \
            "position is set to readback while this is on", BOOLEAN, PRESET(1))

/* The last outputs of a block, and its first state. */
struct travel {
    double position, pending, homing;
    double end; /* 1 or -1 while an end is what was asked for */
    double last_home, last_stop, last_readback, was_measured;
};

#define TRAVEL_PINS                                                                                \
    PIN(PIN_OUTPUT, "position", travel.position, "where the actuator is reckoned to be, in %"),    \
        PIN(PIN_OUTPUT, "pending", travel.pending, "the travel still to be made, in %"),           \
        PIN(PIN_OUTPUT, "homing", travel.homing, "the run that home began is under way", BOOLEAN), \
        PIN(PIN_STATE, "end", travel.end, NULL),                                                   \
        PIN(PIN_STATE, "last_home", travel.last_home, NULL),                                       \
        PIN(PIN_STATE, "last_stop", travel.last_stop, NULL),                                       \
        PIN(PIN_STATE, "last_readback", travel.last_readback, NULL),                               \
        PIN(PIN_STATE, "was_measured", travel.was_measured, NULL)

#define TRAVEL_DOC                                                                                 \
    "The position is reckoned from the commands, and corrected by the limit switches and by "      \
    "readback. So a move that something else makes, as a safe value may, is not known until one "  \
    "of them tells. While readback is bad the reckoning goes on, and position is marked bad. A "   \
    "demand of 0 or 100 % runs on for overrun, so that the end is surely reached. The position "   \
    "is kept through an outage of any length; reset, or enable at 0, sets it to initial."

/* What the kind of motor decides. */
struct travel_limits {
    double overrun; /* infinite: as far as the limit switch */
    double least;   /* a move is begun only if it is this long */
    double slack;   /* a move ends when it is this near */
};

static inline void travel_moved(struct travel *travel, double distance)
{
    travel->position = clamp(travel->position + distance, 0, 100);
    travel->pending -= distance;
}

/*
 * A reading from a slower loop is old news until that has run again, and the reckoning is better.
 */
static inline void travel_take_readback(struct travel *travel, double readback,
                                        const struct block_tick *tick)
{
    if (tick->loop->due || !travel->was_measured || readback != travel->last_readback)
        travel->position = clamp(readback, 0, 100);
    travel->last_readback = readback;
}

/* A switch that is being left says nothing, but one that comes on always does. */
static inline void travel_take_stop(struct travel *travel, double stop, const struct relay *relay)
{
    if (!stop || (stop == travel->last_stop && stop == -relay->last_side))
        return;
    travel->position = stop > 0 ? 100 : 0;
    /* Something else has taken it to the wrong end, so the way is to be made anew. */
    if (stop != travel->last_stop && stop == -travel->end && !travel->homing)
        travel->end = 0;
}

/* Returns whether the position is a measured one. */
static inline bool travel_observe(struct travel *travel, const struct travel_inputs *given,
                                  const struct relay *relay, struct block_tick *tick)
{
    enum quality quality =
        given->use_readback ? block_quality(tick, &given->readback) : QUALITY_GOOD;
    bool measured = given->use_readback && quality == QUALITY_GOOD && !isinf(given->readback);
    double stop = given->opened - given->closed;

    if (measured)
        travel_take_readback(travel, given->readback, tick);
    else
        travel_take_stop(travel, stop, relay);
    travel->was_measured = measured;
    travel->last_stop = stop;
    block_mark(tick, &travel->position, quality);
    return measured;
}

static inline void travel_aim(struct travel *travel, const struct travel_inputs *given,
                              double demand, bool measured, const struct travel_limits *limits)
{
    double end = measured && !isinf(limits->overrun) ? 0 : (demand >= 100) - (demand <= 0);

    if (travel->homing ||
        (travel->end && (end == travel->end || (given->finish_overrun && travel->pending))))
        return;
    travel->end = end;
    travel->pending = clamp(demand, 0, 100) - travel->position;
    if (!isinf(limits->overrun))
        travel->pending += end * limits->overrun;
}

/* At most a full travel is remembered, since a demand for more cannot be met. */
static inline void travel_add(struct travel *travel, double distance)
{
    if (travel->homing)
        return;
    travel->end = 0;
    travel->pending = clamp(travel->pending + distance, -100, 100);
}

static inline bool travel_is_blocked(const struct travel_inputs *given, double side)
{
    return (side > 0 && given->opened) || (side < 0 && given->closed);
}

static inline double travel_automatic(struct travel *travel, const struct travel_inputs *given,
                                      double moving, const struct travel_limits *limits)
{
    if (given->home && !travel->last_home) {
        travel->homing = true;
        travel->end = -1;
        travel->pending = -100 - limits->overrun;
    }
    if (travel->end && isinf(limits->overrun))
        travel->pending = 100 * travel->end;
    if (travel_is_blocked(given, travel->pending) ||
        (travel->end && travel->end * travel->pending <= limits->slack))
        travel->pending = travel->homing = 0;

    double side = sign(travel->pending), distance = fabs(travel->pending);
    bool worth_it = side == moving || travel->end || distance >= limits->least * (1 - 1e-9);

    return worth_it && distance > limits->slack ? side : 0;
}

/* The way to go now, given the way in which the motor is `moving`. */
static inline double travel_direction(struct travel *travel, const struct travel_inputs *given,
                                      const struct relay_manual *manual, double moving,
                                      const struct travel_limits *limits)
{
    double side =
        manual->on ? manual->up - manual->down : travel_automatic(travel, given, moving, limits);

    if (manual->on)
        travel->pending = travel->homing = travel->end = 0;
    travel->last_home = given->home;
    return travel_is_blocked(given, side) ? 0 : side;
}
