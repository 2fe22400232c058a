/* SPDX-License-Identifier: MIT */
/* Pulse-width modulation of a relay. Times are whole ns. */
#pragma once

#include "blocks/relay.h"

#define PULSE_PERIOD_PIN                                                                           \
    PARAMETER(period, "the pulse period; auto begins one whenever the loop runs",                  \
              POSITIVE_SECONDS, PRESET_WORD("auto"))

static inline const char *check_pulse_period(double period, double dt)
{
    return period < dt ? "period is shorter than the task's cycle" : NULL;
}

static inline double pulse_period_ns(double period, const struct block_tick *tick)
{
    return isinf(period) ? (double)tick->loop->period : pulse_ns(fmax(period, tick->dt));
}

/* Makes the first step the beginning of a period. */
static inline void pulse_period_start(double *into_ns, const struct block_tick *tick)
{
    *into_ns = -tick->elapsed_ns;
}

/* Once in every tick. Returns whether a period begins. Missed ticks do not shift the periods. */
static inline bool pulse_period_advance(double *into_ns, double period,
                                        const struct block_tick *tick)
{
    double length = pulse_period_ns(period, tick);

    *into_ns += tick->elapsed_ns;
    if (isinf(period) ? !tick->loop->due : *into_ns < length)
        return false;
    *into_ns = isinf(period) ? 0 : fmod(*into_ns, length);
    return true;
}

/* A relay whose mean follows a duty. */
struct modulator {
    struct relay relay;
    double duty;       /* -1 to 1 */
    double sampled;    /* duty is valid for this period */
    double given_ns;   /* of this period's pulse */
    double owed_ns;    /* asked for and not given, up being positive */
    double carried_ns; /* what was owed when this period began */
};

#define MODULATOR_STATE(modulator)                                                                 \
    RELAY_STATE(modulator.relay), PIN(PIN_STATE, "sampled_duty", modulator.duty, NULL),            \
        PIN(PIN_STATE, "sampled", modulator.sampled, NULL),                                        \
        PIN(PIN_STATE, "given_ns", modulator.given_ns, NULL),                                      \
        PIN(PIN_STATE, "owed_ns", modulator.owed_ns, NULL),                                        \
        PIN(PIN_STATE, "carried_ns", modulator.carried_ns, NULL)

/* Once in every tick: books what the relay did since the last. `begins` is a new period. */
static inline void modulator_age(struct modulator *m, bool begins, const struct block_tick *tick)
{
    relay_age(&m->relay, tick);
    m->owed_ns += (m->duty - m->relay.side) * tick->elapsed_ns;
    if (begins)
        m->given_ns = 0;
    else if (m->relay.side * m->duty > 0)
        m->given_ns += tick->elapsed_ns;
}

/*
 * What a period with that duty takes over of the time that is owed. Only the minimum times and
 * rounding may leave a debt, not a stall. A duty that they do not distort takes no more than it can
 * settle in two periods, and one of 0 or 100 % can settle nothing.
 */
static inline double modulator_carry(double owed_ns, double duty, double period_ns,
                                     const struct relay_times *times, const struct block_tick *tick)
{
    double shortest = pulse_in_whole_steps(times->min_on + times->min_off, tick);
    double pulse = fabs(duty) * period_ns, pause = period_ns - pulse;
    double rounding = 2 * pulse_ns(tick->dt);
    double more = pulse < shortest ? shortest : fmin(shortest, 2 * pause);
    double less = pause < shortest ? shortest : fmin(shortest, 2 * pulse);

    if (pulse <= 0 || pause <= 0)
        return 0;
    return sign(duty) * clamp(sign(duty) * owed_ns, -less - rounding, more + rounding);
}

/* Takes the period's duty. */
static inline void modulator_sample(struct modulator *m, double duty, bool carry, double period_ns,
                                    const struct relay_times *times, const struct block_tick *tick)
{
    m->owed_ns = m->carried_ns =
        carry && m->sampled ? modulator_carry(m->owed_ns, duty, period_ns, times, tick) : 0;
    m->duty = duty;
    m->sampled = true;
}

/* The length of this period's pulse. One too short is left out, and so is a pause too short. */
static inline double modulator_width(const struct modulator *m, double period_ns,
                                     const struct relay_times *times, const struct block_tick *tick)
{
    double width = round(fabs(m->duty) * period_ns + sign(m->duty) * m->carried_ns);

    if (fabs(m->duty) >= 1)
        return period_ns;
    if (width <= 0 || width < pulse_in_whole_steps(times->min_on, tick))
        return 0;
    return width > period_ns - pulse_in_whole_steps(times->min_off, tick) ? period_ns : width;
}

/* The side that a pulse of `width` wants after `done_ns`. It ends at the nearest step. */
static inline double modulator_wants(const struct modulator *m, double done_ns, double width,
                                     double period_ns, const struct block_tick *tick)
{
    bool on = width >= period_ns || done_ns + pulse_ns(tick->dt) / 2 <= width;

    return on ? sign(m->duty) : 0;
}

/* For a tick in which the outputs are bad. */
static inline void modulator_interrupt(struct modulator *m, bool begins,
                                       const struct block_tick *tick)
{
    modulator_age(m, begins, tick);
    relay_drop(&m->relay);
    m->duty = m->sampled = 0;
}
