/* SPDX-License-Identifier: MIT */
/* The block ob251: the PID controller of the SIMATIC S5's operating system (OB 251). */
#include "blocks/control/pid_core.h"
#include "blocks/outage.h"

#define FULL_SCALE 2047
#define PER_MILLE 0.001
#define STEPS_TO_MANUAL_VALUE 4

struct ob251 {
    struct block_controls controls;
    double w, x, z, xz, yh, k, r, ti, td, bgog, bgug;
    double automatic, xz_ein, reg_aus, geschw, handart, no_z, applied, on_outage;
    double out, ya, at_min, at_max;
    double i, p, d, last_z, last_error, last_xz;
    double has_run, manual_steps;
    double aligned;                 /* the parts belong to the present ya */
    double error_change, xz_change; /* the manual's PW and PZ */
    double d_goal;                  /* what d would settle at if they stayed */
    double z_ignored, was_manual, is_holding;
    double last_x, i_to_scale;
};

#define SELF struct ob251
static const struct pin pins[] = {
    CONTROL_PINS,
    INPUT(w, "setpoint", TOLERANT, OPERABLE),
    INPUT(x, "process value", TOLERANT),
    INPUT(z, "feed-forward", TOLERANT),
    INPUT(xz, "the D part's input with xz_ein, such as -x", TOLERANT),
    INPUT(yh, "the manual value", ON_DEMAND, MANUAL_COMMAND),
    INPUT(k, "gain, in thousandths; negative if x falls when ya rises", PRESET(1000), TOLERANT),
    INPUT(r, "weight of the P part, in thousandths", PRESET(1000), TOLERANT),
    INPUT(ti, "period / integral time, in thousandths", AT_LEAST(0), TOLERANT),
    INPUT(td, "derivative time / period", AT_LEAST(0), TOLERANT),
    PARAMETER(bgog, "upper limit of ya", PRESET(FULL_SCALE)),
    PARAMETER(bgug, "lower limit of ya", PRESET(-FULL_SCALE)),
    PIN(PIN_INPUT, "auto", automatic, "automatic mode", BOOLEAN, AUTOMATIC_MODE),
    INPUT(xz_ein, "the D part acts on xz and not on the error", BOOLEAN),
    INPUT(reg_aus, "the controller is off, and ya is 0", BOOLEAN),
    SETTING(geschw, "the velocity algorithm: ya is the change in one period", BOOLEAN),
    INPUT(handart, "manual mode ignores yh and leaves the actuator where it is", BOOLEAN),
    INPUT(no_z, "z is ignored", BOOLEAN),
    APPLIED_PIN(applied),
    ON_OUTAGE_INTEGRAL_PIN(on_outage),
    OUTPUT(out, "the same as ya"),
    OUTPUT(ya, "the manipulated value"),
    OUTPUT(at_min, "ya is at its lower limit", BOOLEAN),
    OUTPUT(at_max, "ya is at its upper limit", BOOLEAN),
    STATE(i),
    STATE(p),
    STATE(d),
    STATE(last_z),
    STATE(last_error),
    STATE(last_xz),
    STATE(has_run),
    STATE(manual_steps),
    STATE(aligned),
    STATE(error_change),
    STATE(xz_change),
    STATE(d_goal),
    STATE(z_ignored),
    STATE(was_manual),
    STATE(is_holding),
    STATE(last_x),
    STATE(i_to_scale),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct ob251 *b = block;

    return b->bgug > b->bgog ? "bgug is above bgog" : NULL;
}

static void put_out(struct ob251 *b, double value)
{
    b->out = b->ya = clamp_and_flag(value, b->bgug, b->bgog, &b->at_min, &b->at_max);
}

static double p_part(const struct ob251 *b, double error)
{
    return b->k * PER_MILLE * b->r * PER_MILLE * error;
}

static double d_goal(const struct ob251 *b)
{
    return b->k * PER_MILLE * b->td * (b->xz_ein ? b->xz_change : b->error_change);
}

static struct pid_frame frame_of(const struct ob251 *b)
{
    return pid_frame(b->p, b->d, b->last_z, b->bgug, b->bgog);
}

/* With `afresh`, the samples before do not count. */
static void observe(struct ob251 *b, bool afresh)
{
    b->error_change = afresh ? 0 : b->w - b->x - b->last_error;
    b->xz_change = afresh || !b->has_run ? 0 : b->xz - b->last_xz;
    b->last_error = b->w - b->x;
    b->last_x = b->x;
    b->last_xz = b->xz;
    b->last_z = b->no_z ? 0 : b->z;
    b->z_ignored = b->no_z;
    b->p = p_part(b, b->last_error);
    b->d_goal = d_goal(b);
}

/* Makes automatic mode go on from the present output, with the manual's dD at 0. */
static void align(struct ob251 *b, bool afresh)
{
    observe(b, afresh);
    b->d = b->d_goal;
    b->i = pid_integral_for(b->ya, frame_of(b));
}

static void stay_off(struct ob251 *b)
{
    b->out = b->ya = b->at_min = b->at_max = 0;
    b->i = b->p = b->d = b->last_z = b->last_error = b->last_xz = 0;
    b->error_change = b->xz_change = b->d_goal = b->z_ignored = 0;
    b->has_run = b->manual_steps = b->was_manual = 0;
}

static void follow_manual_value(struct ob251 *b, struct block_tick *tick)
{
    double from = b->ya;

    if (b->geschw) {
        put_out(b, b->handart ? 0 : b->yh);
    } else if (b->handart) {
        b->manual_steps = 0;
        if (pid_hold_actuator(&from, &b->is_holding, &b->applied, tick))
            put_out(b, from);
    } else {
        if (!pid_find_actuator(&from, &b->applied, tick))
            from = b->yh;
        b->manual_steps =
            fmin(tick->after_failure ? 1 : b->manual_steps + 1, STEPS_TO_MANUAL_VALUE);
        put_out(b, b->manual_steps == STEPS_TO_MANUAL_VALUE ? b->yh : from / 2 + b->yh / 2);
    }
}

/* Redoes the last step's parts with the present settings, which themselves add nothing to ya. */
static void adopt_settings(struct ob251 *b)
{
    double p = p_part(b, b->last_error), d_shift = d_goal(b) - b->d_goal,
           z = b->no_z        ? 0
               : b->z_ignored ? b->z
                              : b->last_z;

    b->i -= (p - b->p) + d_shift + (z - b->last_z);
    b->p = p;
    b->d += d_shift;
    b->last_z = z;
}

/*
 * The manual adds up changes. Keeping the parts apart gives the same sum, and no wild input can
 * leave its rounding error in it.
 */
static void control(struct ob251 *b)
{
    adopt_settings(b);

    double before = frame_of(b).all;

    observe(b, false);
    b->d = (b->d_goal + b->d) / 2;

    struct pid_frame frame = frame_of(b);
    double ki = b->k * PER_MILLE * b->ti * PER_MILLE;

    b->i = b->geschw ? -before : pid_unwind(b->i, frame, pid_bounds(ki != 0, 0));
    put_out(b, pid_integrate(&b->i, ki * b->last_error, frame, (struct pid_brakes){0}));
}

static enum quality law_quality(const struct ob251 *b, const struct block_tick *tick)
{
    return BLOCK_QUALITY(tick, &b->x, &b->w, &b->k, &b->r, &b->ti, &b->td, b->no_z ? &b->x : &b->z,
                         b->xz_ein ? &b->xz : &b->x);
}

static void step(void *block, struct block_tick *tick)
{
    struct ob251 *b = block;
    enum quality law = law_quality(b, tick);
    enum quality manual = b->handart ? QUALITY_GOOD : block_quality(tick, &b->yh);

    b->is_holding = b->is_holding && b->handart && !b->automatic;
    if (b->reg_aus) {
        stay_off(b);
        return;
    }
    block_fail(tick, b->automatic ? law : manual);
    if (tick->failure != QUALITY_GOOD)
        return;

    if (b->controls.hold) {
        put_out(b, b->geschw ? 0 : b->ya);
        b->aligned = false;
        return;
    }

    bool afresh = tick->resumed || !b->aligned;

    if (b->automatic) {
        if (b->was_manual)
            pid_find_actuator(&b->ya, &b->applied, tick);
        else if (b->i_to_scale && !b->geschw)
            b->ya -= (b->i + b->d) * (1 - pid_outage_factor(b->x, b->last_x));
        if (b->has_run && (afresh || b->i_to_scale))
            align(b, true);
        b->manual_steps = 0;
        control(b);
    } else {
        follow_manual_value(b, tick);
        if (tick->failure != QUALITY_GOOD)
            return;
        if (law == QUALITY_GOOD)
            align(b, afresh);
    }
    b->was_manual = !b->automatic;
    b->aligned = law == QUALITY_GOOD;
    b->has_run = true;
    b->i_to_scale = false;
}

/* In manual mode ya stays. */
static void outage(void *block, const struct outage *outage)
{
    struct ob251 *b = block;
    enum old_integrals rule = outage_integral_rule(b->on_outage, outage);

    if (rule == OLD_INTEGRALS_RESET && !b->was_manual && !b->manual_steps &&
        (b->automatic || !b->handart))
        b->controls.phase = PHASE_FRESH;
    b->i_to_scale = b->i_to_scale || rule == OLD_INTEGRALS_SCALE;
}

static const struct block_origin replaces[] = {
    {"S5", "OB 251", "the same pins and scale factors, with the bits of STEU by name"},
    {0},
};

const struct block_type block_ob251 = {
    .name = "ob251",
    .family = "control",
    .summary = "the PID controller of the SIMATIC S5's operating system (OB 251)",
    .doc =
        "Each period the output changes by K (R de + TI e + dD) + dz, where e is w - x, de and "
        "dz are changes since the last period, and dD is the mean of the last dD and TD times "
        "the change of de. K, R and TI are k, r and ti divided by 1000. As in the S5, ti and td "
        "count in periods, so they must change with the period. Nothing is rounded to whole "
        "numbers. The I part runs until ya reaches a limit. The manual does not say what becomes "
        "of one that is beyond a limit: as in pid, it is taken back. Switching no_z or xz_ein "
        "makes no step.\n\n"
        "Each bit of the control word is 0 unless it is given, so set auto. Manual mode halves "
        "the way to yh three times, and then follows it. The way back has no step. With geschw, "
        "hold makes ya 0.\n\n"
        "While an input is bad in automatic mode, the controller is frozen and ya is bad. It "
        "goes on from the same ya, but manual mode begins at the actuator's safe value.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .check = check,
    .outage = outage,
    .step = step,
    .handles_hold = true,
};
