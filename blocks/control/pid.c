/* SPDX-License-Identifier: MIT */
/* The block pid: PID controller with limits, manual mode and tracking. */
#include "blocks/arithmetic.h"
#include "blocks/control/pid_law.h"
#include "blocks/fast_path.h"
#include "blocks/outage.h"

enum {
    FORM_STANDARD,
    FORM_SERIES,
    FORM_PARALLEL
};
static const char *const forms[] = {"standard", "series", "parallel", NULL};

enum {
    LIMIT_OUTPUT,
    LIMIT_INTEGRAL
};
static const char *const anti_windups[] = {"output", "integral", NULL};

struct pid {
    struct block_controls controls;
    struct block_tracking tracking;
    double sp, pv, ff;
    double form, kp, ti, td, ki, kd, tf, b, c, min, max, bumpless;
    double manual, manual_value, hold_up, hold_down, anti_windup, initial, reset_i;
    double out, p, i, d, error, at_min, at_max;
    double last_sp, last_pv, last_ff, last_error;
    double parts_known; /* p, i, d and last_* belong to the present out */
    double out_imposed; /* out was set by hand or by tracking while they were not known */
    double i_to_scale;  /* it is from before a long outage */
    double known_min, known_max, limits_known; /* the last good ones */
    struct pid_gains gains;
};

#define SELF struct pid
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(sp, "setpoint", TOLERANT),
    INPUT(pv, "process value", EXPECTED, TOLERANT),
    INPUT(ff, "feed-forward, added to the output", TOLERANT),
    PARAMETER(form, "how the gains combine", CHOICE(forms), TOLERANT),
    PARAMETER(kp, "gain; negative for reverse action, such as cooling", PRESET(1), TOLERANT),
    PARAMETER(ti, "integral time; 0 is off", SECONDS, TOLERANT),
    PARAMETER(td, "derivative time; 0 is off", SECONDS, TOLERANT),
    PARAMETER(ki, "integral gain of the parallel form, per second", TOLERANT),
    PARAMETER(kd, "derivative gain of the parallel form, in seconds", TOLERANT),
    PARAMETER(tf, "derivative filter; 0 chooses td / 10, but no less than half the period", SECONDS,
              TOLERANT),
    PARAMETER(b, "weight of the setpoint in the P part", PRESET(1), TOLERANT),
    PARAMETER(c, "weight of the setpoint in the D part", TOLERANT),
    PARAMETER(min, "lower limit of out", TOLERANT),
    PARAMETER(max, "upper limit of out", PRESET(100), TOLERANT),
    PARAMETER(bumpless, "a change of gain moves i so that out takes no step", BOOLEAN, PRESET(1)),
    INPUT(manual, "manual mode, which overrides track", BOOLEAN),
    INPUT(manual_value, "the output in manual mode; hold keeps the last one", PRESET_WORD("hold"),
          TOLERANT),
    INPUT(hold_up, "i may not rise, as when an inner loop is at its limit", BOOLEAN, TOLERANT),
    INPUT(hold_down, "i may not fall", BOOLEAN, TOLERANT),
    INPUT(anti_windup, "which of the two stops i when it reaches a limit", CHOICE(anti_windups)),
    INPUT(initial, "i at the start", TOLERANT),
    INPUT(reset_i, "keeps i at initial in automatic mode", BOOLEAN, TOLERANT),
    OUTPUT(out, "the manipulated value"),
    OUTPUT(p, "the proportional part"),
    OUTPUT(i, "the integral part, or the working point if there is none"),
    OUTPUT(d, "the derivative part"),
    OUTPUT(error, "sp - pv"),
    OUTPUT(at_min, "out is at its lower limit", BOOLEAN),
    OUTPUT(at_max, "out is at its upper limit", BOOLEAN),
    STATE(last_sp),
    STATE(last_pv),
    STATE(last_ff),
    STATE(last_error),
    STATE(parts_known),
    STATE(out_imposed),
    STATE(i_to_scale),
    STATE(known_min),
    STATE(known_max),
    STATE(limits_known),
    END_OF_PINS,
};

static const char *check_constants(const void *block, UNUSED double dt)
{
    const struct pid *b = block;

    if (b->form == FORM_PARALLEL && (b->ti != 0 || b->td != 0))
        return "the parallel form takes ki and kd, not ti and td";
    if (b->form < FORM_PARALLEL && (b->ki != 0 || b->kd != 0))
        return "ki and kd need form = \"parallel\"; the other forms take ti and td";
    return NULL;
}

static const char *check(const void *block, UNUSED double dt)
{
    const struct pid *b = block;

    return check_limits(b->min, b->max);
}

static struct pid_gains derive_gains(const struct pid *b, double dt)
{
    bool parallel = b->form == FORM_PARALLEL;
    double td = !parallel ? b->td : b->kp != 0 ? fabs(b->kd / b->kp) : 0;
    double tf = b->tf > 0 ? b->tf : fmax(td / 10, dt / 2);

    if (parallel)
        return pid_parallel_gains(b->kp, b->ki, b->kd, tf, dt);
    if (b->form == FORM_SERIES)
        return pid_series_gains(b->kp, b->ti, td, tf, dt);
    return pid_parallel_gains(b->kp, b->kp * pid_repeats(b->ti), b->kp * td, tf, dt);
}

static double unlimited_out(const struct pid *b)
{
    return b->p + b->i + b->d + b->last_ff;
}

/* Makes i take up what new gains would have added to the last output. */
static void absorb_new_gains(struct pid *b)
{
    double p = b->gains.p * (b->b * b->last_sp - b->last_pv), d = b->gains.d != 0 ? b->d : 0;
    double jump = (p - b->p) + (d - b->d);

    b->p = p;
    b->d = d;
    if (b->bumpless && jump != 0)
        b->i -= pid_jump_to_absorb(jump, unlimited_out(b) - b->out, b->at_min, b->at_max);
}

/* A limit that has moved past out takes i along, so that out leaves it when the error turns. */
static void follow_new_limits(struct pid *b)
{
    double at_rest = b->i + b->last_ff + b->gains.p * (b->b - 1) * b->last_sp;

    if (b->out > b->max)
        b->i -= fmax(fmin(at_rest, unlimited_out(b)) - b->max, 0);
    else if (b->out < b->min)
        b->i -= fmin(fmax(at_rest, unlimited_out(b)) - b->min, 0);
}

static enum quality parameter_quality(const struct pid *b, const struct block_tick *tick)
{
    return BLOCK_QUALITY(tick, &b->form, &b->kp, &b->ti, &b->td, &b->ki, &b->kd, &b->tf, &b->b,
                         &b->c, &b->min, &b->max);
}

static void prepare(void *block, const struct block_tick *tick)
{
    struct pid *b = block;

    b->gains = derive_gains(b, tick->dt);
    /* A wired parameter that has never been good holds its preset, which must not move i. */
    if (!b->parts_known || parameter_quality(b, tick) != QUALITY_GOOD)
        return;
    absorb_new_gains(b);
    if (b->gains.i != 0)
        follow_new_limits(b);
}

static void put_out(struct pid *b, double value)
{
    b->out = clamp_and_flag(value, b->min, b->max, &b->at_min, &b->at_max);
}

static void start(void *block, UNUSED const struct block_tick *tick)
{
    struct pid *b = block;

    b->i = b->initial;
    put_out(b, b->i);
}

/* Computes error, p and d. With `afresh`, the samples before do not count. */
static void observe(struct pid *b, bool afresh, double dt)
{
    double change = b->c * (b->sp - b->last_sp) - (b->pv - b->last_pv);

    b->error = b->sp - b->pv;
    b->p = b->gains.p * (b->b * b->sp - b->pv);
    b->d = afresh || b->gains.d == 0
               ? 0
               : tustin_derivative(b->d, b->gains.d * change, b->gains.d_rate, dt);
    b->last_sp = b->sp;
    b->last_pv = b->pv;
    b->last_ff = b->ff;
    b->parts_known = true;
}

/* Sets i so that automatic mode goes on from the present output. */
static void align(struct pid *b, double dt)
{
    observe(b, true, dt);
    b->i = b->out - b->p - b->ff;
    b->last_error = 0;
    b->out_imposed = false;
}

static void integrate(struct pid *b, bool by_output, bool hold_down, bool hold_up, double dt)
{
    struct pid_room room =
        pid_integral_room(by_output ? unlimited_out(b) : b->i, b->min, b->max, hold_down, hold_up);
    double wanted = b->gains.i * tustin_area(b->error, b->last_error, dt),
           taken = clamp(wanted, room.down, room.up);

    b->i += taken;
    b->last_error = b->error;

    /* Exactly the limit, whatever the rounding of the parts. */
    bool reaches_limit = by_output && taken != wanted && taken != 0;

    put_out(b, !reaches_limit ? unlimited_out(b) : taken > 0 ? b->max : b->min);
}

static enum quality law_quality(const struct pid *b, const struct block_tick *tick)
{
    return quality_join(BLOCK_QUALITY(tick, &b->pv, &b->sp, &b->ff), parameter_quality(b, tick));
}

static void impose(struct pid *b, const double *value, struct block_tick *tick)
{
    block_fail(tick, b->limits_known ? block_quality(tick, value)
                                     : BLOCK_QUALITY(tick, value, &b->min, &b->max));
    if (tick->failure)
        return;
    b->out = clamp_and_flag(isinf(*value) ? b->out : *value, b->known_min, b->known_max, &b->at_min,
                            &b->at_max);
    b->i_to_scale = false;

    enum quality quality = law_quality(b, tick);

    if (quality == QUALITY_GOOD) {
        align(b, tick->dt);
        return;
    }
    b->parts_known = false;
    b->out_imposed = true;
    block_mark(tick, &b->p, quality);
    block_mark(tick, &b->i, quality);
    block_mark(tick, &b->d, quality);
    block_mark(tick, &b->error, quality);
}

static enum quality integral_quality(const struct pid *b, const struct block_tick *tick,
                                     bool from_initial)
{
    return quality_join(BLOCK_QUALITY(tick, &b->hold_up, &b->hold_down, &b->reset_i),
                        from_initial ? block_quality(tick, &b->initial) : QUALITY_GOOD);
}

static void control(struct pid *b, struct block_tick *tick)
{
    bool from_initial = b->reset_i || !(b->parts_known || b->out_imposed);
    enum quality quality = tick->all_good ? QUALITY_GOOD
                                          : quality_join(law_quality(b, tick),
                                                         integral_quality(b, tick, from_initial));

    if (quality != QUALITY_GOOD) {
        block_fail(tick, quality);
        return;
    }
    if (b->i_to_scale)
        b->i *= pid_outage_factor(b->pv, b->last_pv);
    b->i_to_scale = false;
    if (tick->resumed)
        b->last_error = 0;
    if (b->out_imposed)
        align(b, tick->dt);
    else
        observe(b, tick->resumed, tick->dt);
    if (from_initial)
        b->i = b->initial;
    integrate(b, b->anti_windup == LIMIT_OUTPUT, b->hold_down || b->reset_i,
              b->hold_up || b->reset_i, tick->dt);
}

static void step(void *block, struct block_tick *tick)
{
    struct pid *b = block;

    if (tick->all_good || BLOCK_QUALITY(tick, &b->min, &b->max) == QUALITY_GOOD) {
        b->known_min = b->min;
        b->known_max = b->max;
        b->limits_known = true;
    }
    if (b->manual)
        impose(b, &b->manual_value, tick);
    else if (b->tracking.on)
        impose(b, &b->tracking.value, tick);
    else
        control(b, tick);
}

static bool fits_fast_path(const void *block)
{
    const struct pid *b = block;

    return !b->manual && !b->tracking.on && !b->reset_i && !b->hold_down && !b->hold_up &&
           b->anti_windup == LIMIT_OUTPUT;
}

static void go_on_controlling(void *block, struct block_tick *tick)
{
    observe(block, false, tick->dt);
    integrate(block, true, false, false, tick->dt);
}

FAST_PATH_WITH(go_on_controlling,
               USES(sp, ff) | USES(b, max) | USES(out, parts_known) | USES(gains.p, gains.d_rate))

/* out stays, for a manual mode that holds it. */
static void outage(void *block, const struct outage *outage)
{
    struct pid *b = block;
    enum old_integrals rule = outage_integral_rule(0, outage);

    if (rule == OLD_INTEGRALS_RESET)
        b->parts_known = b->out_imposed = false;
    b->i_to_scale = rule == OLD_INTEGRALS_SCALE;
}

static const struct block_origin origins[] = {
    {"TwinCAT", "FB_CTRL_PI",
     "fKp and tTn are kp and ti; bARWOnIPartOnly is anti_windup = \"integral\"; bSync is a pulse "
     "on track; bARWactive is at_min or at_max"},
    {"TwinCAT", "FB_CTRL_PID",
     "fKp, tTn, tTv and tTd are kp, ti, td and tf, with c = 1; bPInTheFeedbackPath is b = 0 and "
     "bDInTheFeedbackPath is c = 0; bARWOnIPartOnly is anti_windup = \"integral\""},
    {"IEC 61131-3", "PID position algorithm",
     "the rectangular rule is form = \"parallel\", kp = KP (1 + TA / (2 TN)), ki = KP / TN, "
     "kd = KP TV, tf = TA / 2 and c = 1"},
    {0},
};

const struct block_type block_pid = {
    .name = "pid",
    .family = "control",
    .summary = "PID controller with limits, manual mode and tracking",
    .doc =
        "The standard form is kp (1 + 1/(ti s) + td s/(1 + tf s)). The series form is "
        "kp (1 + 1/(ti s)) (1 + td s)/(1 + tf s). The parallel form is "
        "kp + ki/s + kd s/(1 + tf s), with gains of any sign.\n\n"
        "The integral stops where the output reaches a limit, or with anti_windup = \"integral\" "
        "only where it reaches one itself. In manual mode and while tracking it "
        "follows the output, so the way back to automatic has no step, even with no integral part. "
        "The derivative part starts at 0 whenever control starts or resumes. A tf under half the "
        "period makes it ring.\n\n"
        "While an input is bad in automatic mode, the controller is frozen and its output is bad. "
        "In manual mode and while tracking, the output stays good as long as the value that it "
        "follows does. Switching to manual while the output is bad, with manual_value at hold, "
        "sends the last computed value in place of the safe one.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = origins,
    .outage = outage,
    .check_constants = check_constants,
    .check = check,
    .prepare = prepare,
    .start = start,
    .step = step,
    .fast_path = &fast_path,
    .fits_fast_path = fits_fast_path,
};
