/* SPDX-License-Identifier: MIT */
/* The block ob251: the PID controller of the SIMATIC S5's operating system (OB 251). */
#include "blocks/arithmetic.h"
#include "blocks/block.h"
#include "blocks/control/pid_law.h"

#define FULL_SCALE 2047
#define PER_MILLE 0.001
#define STEPS_TO_MANUAL_VALUE 4

struct ob251 {
    struct block_controls controls;
    double w, x, z, xz, yh, k, r, ti, td, bgog, bgug;
    double automatic, xz_ein, reg_aus, geschw, handart, no_z;
    double out, ya, at_min, at_max;
    double i, p, d, last_z, last_error, last_xz;
    double has_run, manual_steps;
    double aligned; /* the parts belong to the present ya */
};

#define SELF struct ob251
static const struct pin pins[] = {
    CONTROL_PINS,
    INPUT(w, "setpoint", TOLERANT),
    INPUT(x, "process value", TOLERANT),
    INPUT(z, "feed-forward", TOLERANT),
    INPUT(xz, "the D part's input with xz_ein, such as -x", TOLERANT),
    INPUT(yh, "the manual value", TOLERANT),
    INPUT(k, "gain, in thousandths; negative for reverse action", PRESET(1000), TOLERANT),
    INPUT(r, "weight of the P part, in thousandths", PRESET(1000), TOLERANT),
    INPUT(ti, "period / integral time, in thousandths", AT_LEAST(0), TOLERANT),
    INPUT(td, "derivative time / period", AT_LEAST(0), TOLERANT),
    PARAMETER(bgog, "upper limit of ya", PRESET(FULL_SCALE)),
    PARAMETER(bgug, "lower limit of ya", PRESET(-FULL_SCALE)),
    PIN(PIN_INPUT, "auto", automatic, "automatic mode", BOOLEAN),
    INPUT(xz_ein, "the D part acts on xz and not on the error", BOOLEAN),
    INPUT(reg_aus, "the controller is off, and ya is 0", BOOLEAN),
    SETTING(geschw, "the velocity algorithm: ya is the change in one period", BOOLEAN),
    INPUT(handart, "manual mode ignores yh and leaves the actuator where it is", BOOLEAN),
    INPUT(no_z, "z is ignored", BOOLEAN),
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

static double without_integral(const struct ob251 *b)
{
    return b->p + b->d + b->last_z;
}

static void remember_inputs(struct ob251 *b)
{
    b->last_error = b->w - b->x;
    b->last_xz = b->xz;
    b->last_z = b->no_z ? 0 : b->z;
    b->p = p_part(b, b->last_error);
}

/* Makes automatic mode go on from the present output. */
static void align(struct ob251 *b)
{
    remember_inputs(b);
    b->d = 0;
    b->i = b->ya - without_integral(b);
}

static void stay_off(struct ob251 *b)
{
    b->out = b->ya = b->at_min = b->at_max = 0;
    b->i = b->p = b->d = b->last_z = b->last_error = b->last_xz = 0;
    b->has_run = b->manual_steps = 0;
}

static void follow_manual_value(struct ob251 *b)
{
    b->manual_steps = b->handart ? 0 : fmin(b->manual_steps + 1, STEPS_TO_MANUAL_VALUE);
    if (b->handart)
        put_out(b, b->geschw ? 0 : b->ya);
    else if (b->geschw || b->manual_steps == STEPS_TO_MANUAL_VALUE)
        put_out(b, b->yh);
    else
        put_out(b, b->ya / 2 + b->yh / 2);
}

/*
 * The manual adds up changes. Keeping the parts apart gives the same sum, and no wild input can
 * leave its rounding error in it.
 */
static void control(struct ob251 *b)
{
    double k = b->k * PER_MILLE, error = b->w - b->x;
    double change = b->xz_ein ? b->xz - b->last_xz : error - b->last_error;
    double jump = p_part(b, b->last_error) - b->p, before = without_integral(b) + jump;

    b->d = (k * b->td * change + b->d) / 2;
    remember_inputs(b);
    b->i = b->geschw ? -before : b->i - jump;

    double level = without_integral(b) + b->i;
    struct pid_room room = pid_integral_room(level, b->bgug, b->bgog, false, false);
    double wanted = k * b->ti * PER_MILLE * error, growth = clamp(wanted, room.down, room.up);

    b->i += growth;
    put_out(b, growth != 0 ? level + wanted : level);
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
    if (b->automatic) {
        if (b->has_run && (tick->resumed || !b->aligned))
            align(b);
        b->manual_steps = 0;
        control(b);
    } else {
        follow_manual_value(b);
        if (law == QUALITY_GOOD)
            align(b);
    }
    b->aligned = law == QUALITY_GOOD;
    b->has_run = true;
}

static const struct block_origin replaces[] = {
    {"S5", "OB 251", "the same pins and scale factors, with the bits of STEU by name"},
    {0},
};

const struct block_type block_ob251 = {
    .name = "ob251",
    .family = "control",
    .summary = "the PID controller of the SIMATIC S5's operating system (OB 251)",
    .doc = "Each period the output changes by K (R de + TI e + dD) + dz, where e is w - x, de and "
           "dz are changes since the last period, and dD is the mean of the last dD and TD times "
           "the change of de. K, R and TI are k, r and ti divided by 1000. As in the S5, ti and td "
           "count in periods, so they must change with the period. Nothing is rounded to whole "
           "numbers. The I part runs until ya reaches a limit; unlike pid's, it is not taken along "
           "by a limit that moves.\n\n"
           "Each bit of the control word is 0 unless it is given, so set auto. Manual mode halves "
           "the way to yh three times, and then follows it. The way back has no step. With geschw, "
           "hold makes ya 0.\n\n"
           "While an input is bad in automatic mode, the controller is frozen and ya is bad. It "
           "goes on from the same ya.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .check = check,
    .step = step,
    .handles_hold = true,
};
