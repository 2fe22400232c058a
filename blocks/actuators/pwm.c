/* SPDX-License-Identifier: MIT */
/* The block pwm: pulse-width modulation for a heater, or for heating and cooling. */
#include "blocks/pulse.h"

enum {
    MODE_UNIPOLAR,
    MODE_BIPOLAR,
    MODE_THREE_POINT
};
static const char *const modes[] = {"unipolar", "bipolar", "three_point", NULL};

enum {
    UPDATE_PERIOD,
    UPDATE_AT_ONCE,
    UPDATE_RESTART,
    UPDATE_SINGLE
};
static const char *const updates[] = {"period", "at_once", "restart", "single", NULL};

enum {
    CARRY_ALL,
    CARRY_SHORT,
    CARRY_NONE,
    CARRY_ROUNDING
};
static const char *const carries[] = {"all", "short", "none", "rounding", NULL};

struct pwm {
    struct block_controls controls;
    double in, mode, period;
    struct relay_times times;
    double ratio, update, carry;
    struct relay_manual manual;
    double out, up, down, waiting;
    struct modulator pulses;
    double into_ns, last_in, steady_ns;
};

#define SELF struct pwm
static const struct pin pins[] = {
    CONTROL_PINS,
    INPUT(in, "the demand in %", TOLERANT),
    INPUT(mode, "how in becomes a duty", CHOICE(modes)),
    PULSE_PERIOD_PIN,
    MINIMUM_TIME_PINS,
    REVERSE_WAIT_PIN,
    INPUT(ratio, "three_point: below 1 it shortens down, above 1 it divides up", ABOVE(0),
          PRESET(1)),
    INPUT(update, "when a change of in takes effect", CHOICE(updates)),
    INPUT(carry, "what is made up for in later periods", CHOICE(carries)),
    RELAY_MANUAL_PINS,
    OUTPUT(out, "the pulses, for an actuator with one input; the same as up", BOOLEAN),
    OUTPUT(up, "the pulses that heat or raise", BOOLEAN),
    OUTPUT(down, "three_point: the pulses that cool or lower", BOOLEAN),
    OUTPUT(waiting, "reverse_wait is holding a pulse back", BOOLEAN),
    MODULATOR_STATE(pulses),
    STATE(into_ns),
    STATE(last_in),
    STATE(steady_ns),
    END_OF_PINS,
};

static const char *check(const void *block, double dt)
{
    const struct pwm *b = block;

    return check_pulse_period(b->period, dt);
}

static void start(void *block, const struct block_tick *tick)
{
    struct pwm *b = block;

    pulse_period_start(&b->into_ns, tick);
    b->last_in = b->in;
    b->steady_ns = pulse_period_ns(b->period, tick);
}

static double duty_of(const struct pwm *b)
{
    double share = clamp(b->in / 100, -1, 1);

    if (b->controls.hold)
        return b->pulses.duty;
    if (b->mode == MODE_UNIPOLAR)
        return fmax(share, 0);
    if (b->mode == MODE_BIPOLAR)
        return (share + 1) / 2;
    return share > 0 ? share / fmax(b->ratio, 1) : share * fmin(b->ratio, 1);
}

/* An input that keeps changing restarts nothing: its pulses would never end. */
static void restart_on_change(struct pwm *b, bool begins, const struct block_tick *tick)
{
    double length = pulse_period_ns(b->period, tick), cycle = pulse_ns(tick->dt);

    b->steady_ns += tick->elapsed_ns;
    if (b->in == b->last_in || b->controls.hold)
        return;
    if (b->update == UPDATE_RESTART && !isinf(b->period) && b->steady_ns >= length && !begins &&
        b->into_ns < length - 2 * cycle) {
        b->into_ns = length - cycle;
        b->pulses.sampled = false;
    }
    b->last_in = b->in;
    b->steady_ns = 0;
}

/* By the minimum times as they are given, and not as whole cycles. */
static double without_short_times(const struct pwm *b, double duty, double length)
{
    double pulse = round(fabs(duty) * length);

    if (pulse < pulse_ns(b->times.min_on) && fabs(duty) < 1)
        return 0;
    return length - pulse < pulse_ns(b->times.min_off) ? sign(duty) : duty;
}

static double modulate(struct pwm *b, bool begins, bool carry, const struct block_tick *tick)
{
    struct modulator *m = &b->pulses;
    double length = pulse_period_ns(b->period, tick), duty = duty_of(b);
    bool at_once = b->update == UPDATE_AT_ONCE || b->update == UPDATE_SINGLE;

    if (b->carry == CARRY_ROUNDING)
        duty = without_short_times(b, duty, length);
    if (begins || !m->sampled)
        modulator_sample(m, duty, carry, length, &b->times, tick);
    else if (at_once)
        m->duty = duty;

    double width = modulator_width(m, length, &b->times, tick);

    if (b->update == UPDATE_SINGLE && m->given_ns > 0 && !m->relay.side && width < length)
        return 0;
    return modulator_wants(m, at_once ? b->into_ns : m->given_ns, width, length, tick);
}

static void put_out(struct pwm *b, double wanted)
{
    b->out = b->up = b->pulses.relay.side > 0;
    b->down = b->pulses.relay.side < 0;
    b->waiting = relay_waits_to_reverse(&b->pulses.relay, wanted, &b->times);
}

static void step(void *block, struct block_tick *tick)
{
    struct pwm *b = block;

    if (!b->manual.on && !tick->all_good) {
        block_fail(tick, block_quality(tick, &b->in));
        return;
    }

    bool begins = pulse_period_advance(&b->into_ns, b->period, tick);
    bool left_out = !b->pulses.given_ns && !b->pulses.relay.side;
    bool carry = b->carry == CARRY_SHORT ? left_out : b->carry != CARRY_NONE;
    double wanted = b->manual.up - (b->mode == MODE_THREE_POINT ? b->manual.down : 0);

    modulator_age(&b->pulses, begins, tick);
    if (b->manual.on) {
        b->pulses.duty = b->pulses.sampled = 0;
    } else {
        wanted = modulate(b, begins, carry, tick);
        restart_on_change(b, begins, tick);
    }
    relay_switch(&b->pulses.relay, wanted, &b->times);
    put_out(b, wanted);
}

static void interrupt(void *block, const struct block_tick *tick)
{
    struct pwm *b = block;

    modulator_interrupt(&b->pulses, pulse_period_advance(&b->into_ns, b->period, tick), tick);
    put_out(b, 0);
}

static const struct block_origin replaces[] = {
    {"S5", "IMP-AUSG",
     "in is XE / 100; TMIN is min_on and min_off; SA/E is enable; DPSP is mode three_point with "
     "carry short, or none for SS-SP; PBM1 and PBM2 are unipolar or bipolar, by the range of XE, "
     "with carry none, and IMPT is the inverse of out; SAPE is in at mid-range with carry all; for "
     "DPSI see step_output"},
    {"S5", "DPSP", "IMP-AUSG's three-point pulses are mode three_point"},
    {"S5", "PBM1", "IMP-AUSG's pulse-width modulation is mode unipolar or bipolar"},
    {"S5", "PBM2", "IMP-AUSG's pulse-width modulation is mode unipolar or bipolar"},
    {"S7", "PULSEGEN",
     "INV is in, PER_TM is period, P_B_TM is min_on and min_off, RATIOFAC is ratio; STEP3_ON and "
     "ST2BI_ON are mode; SYN_ON is update restart; carry is none; in the two-point modes QNEG_P is "
     "the inverse of out"},
    {"TwinCAT", "FB_CTRL_PWM_OUT",
     "mode = \"three_point\"; carry = \"none\"; tPWMPeriod is period; bInstantPWMUpdate is update "
     "at_once"},
    {"TwinCAT", "FB_CTRL_PWM_OUT_EXT",
     "mode = \"three_point\"; tPWMPeriod is period; tMinOnTime, tMinOffTime and tMinWaitTime are "
     "min_on, min_off and reverse_wait; bWaitTimeActive is waiting"},
    {0},
};

const struct block_type block_pwm = {
    .name = "pwm",
    .family = "actuators",
    .summary = "pulse-width modulation for a heater, or for heating and cooling",
    .doc = "Mode unipolar turns 0 to 100 % into a duty of 0 to 100 %, and bipolar does so for -100 "
           "to 100 %. Mode three_point pulses up for a positive input and down for a negative one. "
           "A pulse is a whole number of the task's cycles.\n\n"
           "A pulse under min_on is left out, and a pause under min_off is filled. With carry all, "
           "later periods make up for that and for rounding, so the mean duty equals the input. "
           "With short, only the pulses left out are added to the next, and with rounding only "
           "what the task's cycle adds or takes away. A debt is forgotten at a demand of 0 or 100 "
           "%, and a new demand takes over no more of it than two periods can settle.\n\n"
           "With update period, in is read when a period begins. With at_once, a change moves the "
           "end of the present pulse. single does so too, but begins a second pulse in a period "
           "only at full demand, so noise cannot make a relay chatter. With restart, it begins a "
           "new period in the next cycle, "
           "provided that in had been steady for a period, and that the period is not in its first "
           "cycle or its last two.\n\n"
           "hold keeps the duty, and the pulses go on. " MINIMUM_TIMES_DOC,
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .fast = true,
    .handles_hold = true,
    .check = check,
    .start = start,
    .step = step,
    .interrupt = interrupt,
};
