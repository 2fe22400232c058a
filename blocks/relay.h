/* SPDX-License-Identifier: MIT */
/* Relay outputs, and the minimum times that they keep. Times are whole ns. */
#pragma once

#include "blocks/arithmetic.h"
#include "blocks/block.h"
#include "blocks/elapsed.h"

/* The rule of this file, for the `doc` of the blocks that use it. */
#define MINIMUM_TIMES_DOC                                                                          \
    "A start counts as switching off, unless it is a warm one after a holding stop, so the "       \
    "shortest pause passes before the first pulse. A bad input, reset, or enable at 0 ends a "     \
    "pulse at once, and the pause is kept after that too."

/* Finite for any time: the limit is some 30 years. */
static inline double pulse_ns(double seconds)
{
    return fmin(whole_ns(seconds), 1e18);
}

/* The time that a pulse of at least `seconds` really takes. */
static inline double pulse_in_whole_steps(double seconds, const struct block_tick *tick)
{
    return ceil(pulse_ns(seconds) / pulse_ns(tick->dt)) * pulse_ns(tick->dt);
}

/* In seconds. */
struct relay_times {
    double min_on, min_off, reverse_wait;
};

#define MINIMUM_TIME_PINS                                                                          \
    PIN(PIN_INPUT, "min_on", times.min_on, "the shortest pulse", SECONDS),                         \
        PIN(PIN_INPUT, "min_off", times.min_off, "the shortest pause", SECONDS)

#define REVERSE_WAIT_PIN                                                                           \
    PIN(PIN_INPUT, "reverse_wait", times.reverse_wait, "the shortest pause between up and down",   \
        SECONDS)

/* An operator's commands. */
struct relay_manual {
    double on, up, down;
};

#define RELAY_MANUAL_PINS                                                                          \
    PIN(PIN_INPUT, "manual", manual.on, "manual mode, which a lost sensor does not stop",          \
        BOOLEAN),                                                                                  \
        PIN(PIN_INPUT, "manual_up", manual.up, "switches up on in manual mode", BOOLEAN),          \
        PIN(PIN_INPUT, "manual_down", manual.down,                                                 \
            "switches down on in manual mode; both at once is neither", BOOLEAN)

/* Two outputs held in one number, so that they cannot both be on. */
struct relay {
    double side;      /* 1 is up, -1 is down, 0 is off */
    double last_side; /* of the latest pulse; 0 if that is not known */
    double age_ns;    /* since side changed */
};

#define RELAY_STATE(relay)                                                                         \
    PIN(PIN_STATE, "side", relay.side, NULL), PIN(PIN_STATE, "last_side", relay.last_side, NULL),  \
        PIN(PIN_STATE, "age_ns", relay.age_ns, NULL)

/* How long a motor has moved since the last step, up being positive. Ask before relay_age(). */
static inline double relay_run_ns(const struct relay *relay, double start_delay,
                                  const struct block_tick *tick)
{
    return sign(relay->side) *
           clamp(relay->age_ns - pulse_ns(start_delay) + tick->elapsed_ns, 0, tick->elapsed_ns);
}

/* Without limit switches this alone proves a motor to be at its stop: a sum of pulses drifts. */
static inline bool relay_has_run(const struct relay *relay, double side, double seconds)
{
    return side && relay->side == side && time_is_up(relay->age_ns, seconds);
}

/*
 * Once in every tick, before the relay is switched. Whatever was saved of it, the device may have
 * had it on, either way, until the first step after an outage.
 */
static inline void relay_age(struct relay *relay, const struct block_tick *tick)
{
    if (tick->after_outage)
        relay->age_ns = relay->last_side = 0;
    else
        relay->age_ns += tick->elapsed_ns;
}

/* Off at once, whatever min_on says. */
static inline void relay_drop(struct relay *relay)
{
    if (relay->side)
        relay->side = relay->age_ns = 0;
}

static inline bool relay_waits_to_reverse(const struct relay *relay, double wanted,
                                          const struct relay_times *times)
{
    return wanted && wanted != relay->last_side && !relay->side &&
           !time_is_up(relay->age_ns, times->reverse_wait);
}

/* Goes toward `wanted` as the times allow. From one side to the other it is off for a step. */
static inline void relay_switch(struct relay *relay, double wanted, const struct relay_times *times)
{
    if (wanted == relay->side ||
        !time_is_up(relay->age_ns, relay->side ? times->min_on : times->min_off))
        return;
    if (relay->side)
        relay_drop(relay);
    else if ((relay->age_ns > 0 || !relay->last_side) &&
             !relay_waits_to_reverse(relay, wanted, times))
        *relay = (struct relay){.side = wanted, .last_side = wanted};
}
