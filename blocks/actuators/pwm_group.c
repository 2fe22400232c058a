/* SPDX-License-Identifier: MIT */
/*
 * The block pwm_group: pulse-width modulation for many heaters, staggered to keep the peak load
 * low.
 */
#include "blocks/pulse.h"

#define MAX_CHANNELS 256

struct pwm_group {
    struct block_controls controls;
    struct block_list in;
    double period;
    struct block_list min_on, min_off, reverse_wait;
    struct block_list up, down, waiting;
    double into_ns;
    struct block_list channels;
};

#define SELF struct pwm_group
static const struct pin pins[] = {
    CONTROL_PINS,
    INPUT(in, "the demands, from -100 to 100 %", ITEMS(1, MAX_CHANNELS), REQUIRED, TOLERANT),
    PULSE_PERIOD_PIN,
    INPUT(min_on, "the shortest pulse: one for all, or one for each", SECONDS,
          ITEMS(1, MAX_CHANNELS)),
    INPUT(min_off, "the shortest pause: one for all, or one for each", SECONDS,
          ITEMS(1, MAX_CHANNELS)),
    INPUT(reverse_wait, "the shortest pause between up and down, likewise", SECONDS,
          ITEMS(1, MAX_CHANNELS)),
    OUTPUT(up, "the pulses for positive demands", BOOLEAN),
    OUTPUT(down, "the pulses for negative demands", BOOLEAN),
    OUTPUT(waiting, "reverse_wait is holding a pulse back", BOOLEAN),
    STATE(into_ns),
    STATE(channels),
    END_OF_PINS,
};

static const char *measure(void *block, UNUSED double dt)
{
    struct pwm_group *b = block;
    const uint32_t counts[] = {b->min_on.count, b->min_off.count, b->reverse_wait.count};

    for (size_t i = 0; i < COUNT_OF(counts); i++)
        if (counts[i] > 1 && counts[i] != b->in.count)
            return "min_on, min_off and reverse_wait take one time, or one for each item of in";
    b->up.count = b->down.count = b->waiting.count = b->in.count;
    b->channels.count = b->in.count * (uint32_t)(sizeof(struct modulator) / sizeof(double));
    return NULL;
}

static const char *check(const void *block, double dt)
{
    const struct pwm_group *b = block;

    return check_pulse_period(b->period, dt);
}

static void start(void *block, const struct block_tick *tick)
{
    struct pwm_group *b = block;

    pulse_period_start(&b->into_ns, tick);
}

static struct modulator *channel(const struct pwm_group *b, uint32_t i)
{
    return (struct modulator *)list_values(&b->channels) + i;
}

static double time_for(const struct block_list *times, uint32_t i)
{
    return times->count ? list_values(times)[i % times->count] : 0;
}

static void put_out(struct pwm_group *b, uint32_t i, bool waiting)
{
    list_values(&b->up)[i] = channel(b, i)->relay.side > 0;
    list_values(&b->down)[i] = channel(b, i)->relay.side < 0;
    list_values(&b->waiting)[i] = waiting;
}

/* Whether the present step lies between two edges. What passes the period's end wraps round. */
static bool in_slot(const struct pwm_group *b, double from, double to,
                    const struct block_tick *tick)
{
    double length = pulse_period_ns(b->period, tick);
    double middle = fmin(b->into_ns + pulse_ns(tick->dt) / 2, length - 1);

    return middle + length * ceil((from - middle) / length) < to;
}

/* Returns where the next channel's pulse begins. */
static double step_channel(struct pwm_group *b, uint32_t i, double edge, bool begins,
                           const struct block_tick *tick)
{
    struct modulator *m = channel(b, i);
    struct relay_times times = {time_for(&b->min_on, i), time_for(&b->min_off, i),
                                time_for(&b->reverse_wait, i)};
    double duty = b->controls.hold ? m->duty : clamp(list_values(&b->in)[i] / 100, -1, 1);
    double length = pulse_period_ns(b->period, tick);

    modulator_age(m, begins, tick);
    if (begins || !m->sampled)
        modulator_sample(m, duty, true, length, &times, tick);

    double end = edge + modulator_width(m, length, &times, tick);
    double wanted = in_slot(b, edge, end, tick) ? sign(m->duty) : 0;

    relay_switch(&m->relay, wanted, &times);
    put_out(b, i, relay_waits_to_reverse(&m->relay, wanted, &times));
    return end;
}

static void step(void *block, struct block_tick *tick)
{
    struct pwm_group *b = block;
    bool begins = pulse_period_advance(&b->into_ns, b->period, tick);
    double edge = 0;

    for (uint32_t i = 0; i < b->in.count; i++) {
        enum quality quality = block_quality(tick, &list_values(&b->in)[i]);

        if (quality == QUALITY_GOOD) {
            edge = step_channel(b, i, edge, begins, tick);
            continue;
        }
        modulator_interrupt(channel(b, i), begins, tick);
        put_out(b, i, false);
        block_mark(tick, &list_values(&b->up)[i], quality);
        block_mark(tick, &list_values(&b->down)[i], quality);
        block_mark(tick, &list_values(&b->waiting)[i], quality);
    }
}

static void interrupt(void *block, const struct block_tick *tick)
{
    struct pwm_group *b = block;
    bool begins = pulse_period_advance(&b->into_ns, b->period, tick);

    for (uint32_t i = 0; i < b->in.count; i++) {
        modulator_interrupt(channel(b, i), begins, tick);
        put_out(b, i, false);
    }
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_MULTIPLE_PWM_OUT",
     "the arrays are lists; tMinOnTime, tMinOffTime and tMinWaitTime are min_on, min_off and "
     "reverse_wait"},
    {0},
};

const struct block_type block_pwm_group = {
    .name = "pwm_group",
    .family = "actuators",
    .summary = "pulse-width modulation for many heaters, staggered to keep the peak load low",
    .doc = "Each channel works as a pwm in mode three_point does, but its pulse begins where that "
           "of the channel before it ends. So steady demands that add up to 250 % have two or "
           "three outputs on at a time. Minimum times come first, and can add to that; it is no "
           "substitute for a fuse.\n\n"
           "A bad demand stops only its own channel. There are at most 256.\n\n"
           "hold keeps the duties, and the pulses go on. " MINIMUM_TIMES_DOC,
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .fast = true,
    .handles_hold = true,
    .measure = measure,
    .check = check,
    .start = start,
    .step = step,
    .interrupt = interrupt,
};
