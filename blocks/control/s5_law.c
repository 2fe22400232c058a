/* SPDX-License-Identifier: MIT */
/* What the SIMATIC S5's PID-REG and IPD-REG have in common. */
#include "blocks/control/s5_law.h"

#include "blocks/arithmetic.h"

#define FULL_SPAN (2 * S5_FULL_SCALE)

const char *s5_check(const struct s5_inputs *in)
{
    if (in->ubxa > in->obxa)
        return "ubxa is above obxa";
    if (in->salg == 0 && (in->k_ti < 0 || in->k_td < 0))
        return "k_ti and k_td are times, and cannot be negative, unless salg is set";
    return NULL;
}

enum quality s5_quality(const struct s5_inputs *in, const struct block_tick *tick)
{
    return BLOCK_QUALITY(tick, &in->ist, &in->soll, &in->obxa, &in->ubxa, &in->k0_p, &in->k_ti,
                         &in->k_td, &in->t1);
}

struct s5_law s5_law(const struct s5_inputs *in, struct s5_parts *parts,
                     const struct block_tick *tick)
{
    double dt = tick->dt;
    struct pid_gains gains = (in->salg ? pid_parallel_gains : pid_series_gains)(
        in->k0_p, in->sie_a ? 0 : in->k_ti, in->sde_a ? 0 : in->k_td, fmax(in->t1, dt / 2), dt);

    if (in->spe_a)
        gains.p = 0;
    return (struct s5_law){.in = in,
                           .parts = parts,
                           .gains = gains,
                           .p_weight = 1,
                           .d_weight = 1,
                           .pv = in->ist,
                           .error = in->soll - in->ist,
                           .resumed = tick->resumed,
                           .dt = dt};
}

void s5_put_out(const struct s5_inputs *in, struct s5_parts *parts, double value)
{
    parts->out = parts->xa =
        clamp_and_flag(value, in->ubxa, in->obxa, &parts->sanbu, &parts->sanbo);
}

void s5_put_out_off(struct s5_parts *parts, double value)
{
    parts->out = parts->xa = value;
    parts->sanbo = parts->sanbu = parts->p = parts->d = 0;
}

static double p_part(const struct s5_law *law, double sp, double pv)
{
    return law->gains.p * (law->p_weight * sp - pv);
}

static double without_integral(const struct s5_parts *parts)
{
    return parts->p + parts->d + parts->last_ff;
}

void s5_take_over(struct s5_law *law, double value, bool as_step)
{
    struct s5_parts *parts = law->parts;

    parts->last_sp = as_step ? law->pv : law->in->soll;
    parts->last_pv = law->pv;
    parts->last_ff = law->ff;
    parts->last_error = parts->d = parts->owed = parts->i_to_scale = 0;
    parts->p = p_part(law, parts->last_sp, parts->last_pv);
    parts->i = law->in->sie_a ? 0 : value - without_integral(parts);
    law->resumed = false;
}

/* Redoes the last step's P and D with the present law. Returns what that adds to them. */
static double adopt_law(const struct s5_law *law)
{
    struct s5_parts *parts = law->parts;
    double p = p_part(law, parts->last_sp, parts->last_pv), d = law->gains.d != 0 ? parts->d : 0;
    double jump = (p - parts->p) + (d - parts->d);

    parts->p = p;
    parts->d = d;
    return jump;
}

/* Computes P and D, and returns what the I part would gain. */
static double observe(const struct s5_law *law)
{
    struct s5_parts *parts = law->parts;
    double sp = law->in->soll;
    double change = law->d_weight * (sp - parts->last_sp) - (law->pv - parts->last_pv);

    if (law->resumed)
        change = parts->d = parts->last_error = parts->owed = 0;

    double growth = law->gains.i * tustin_area(law->error, parts->last_error, law->dt);

    parts->p = p_part(law, sp, law->pv);
    parts->d = tustin_derivative(parts->d, law->gains.d * change, law->gains.d_rate, law->dt);
    parts->last_sp = sp;
    parts->last_pv = law->pv;
    parts->last_ff = law->ff;
    parts->last_error = law->error;
    return growth;
}

/* `level` is the output before the I part grows. */
static double limit_growth(const struct s5_law *law, double growth, double level)
{
    const struct s5_inputs *in = law->in;
    struct pid_room room =
        pid_integral_room(level, in->sinst ? -INFINITY : in->ubxa, in->sinst ? INFINITY : in->obxa,
                          law->hold_down, law->hold_up);

    return clamp(growth, room.down, room.up);
}

/* Where the I part has grown just up to a limit, the sum is that limit whatever its rounding. */
static double sum_with_growth(const struct s5_law *law, double level, double growth)
{
    const struct s5_inputs *in = law->in;

    return growth == in->obxa - level   ? in->obxa
           : growth == in->ubxa - level ? in->ubxa
                                        : level + growth;
}

/* Of what the limits cut off `sum`, only `part` can be owed, and no more than `most`. */
static double still_owed(const struct s5_law *law, double sum, double part, double most)
{
    double cut = clamp_between(sum - law->parts->xa, (const double[]){0, part});

    return law->in->sd ? 0 : clamp(cut, -most, most);
}

void s5_step_position(const struct s5_law *law)
{
    struct s5_parts *parts = law->parts;
    double jump = adopt_law(law);

    if (parts->i_to_scale)
        parts->i *= pid_outage_factor(law->pv, parts->last_pv);
    parts->i_to_scale = false;
    if (law->in->sie_a)
        parts->i = 0;
    else if (law->in->bumpless && jump != 0)
        parts->i -= pid_jump_to_absorb(jump, without_integral(parts) + parts->i - parts->xa,
                                       parts->sanbu, parts->sanbo);

    double growth = observe(law), d = parts->d + parts->owed;
    double rest = parts->p + parts->i + law->ff;

    growth = limit_growth(law, growth, law->ignore_d ? rest : rest + d);
    parts->i += growth;

    double sum = sum_with_growth(law, rest + d, growth);

    s5_put_out(law->in, parts, sum);
    parts->owed = still_owed(law, sum, d, fabs(law->gains.d) * FULL_SPAN / law->dt);
}

/* `change` and `growth` are distances, and so is what is owed. */
static void put_out_speed(const struct s5_law *law, double change, double growth, double tm)
{
    struct s5_parts *parts = law->parts;
    double scale = tm / law->dt, speed = (change + parts->owed) * scale;
    double sum = sum_with_growth(law, speed, limit_growth(law, growth * scale, speed));

    s5_put_out(law->in, parts, sum);
    parts->owed = still_owed(law, sum, speed, FULL_SPAN * scale) / scale;
}

void s5_step_velocity(const struct s5_law *law, double tm)
{
    double jump = adopt_law(law), before = without_integral(law->parts);
    double growth = observe(law);

    law->parts->i = 0;
    put_out_speed(law, without_integral(law->parts) - before + (law->in->bumpless ? 0 : jump),
                  growth, tm);
}

void s5_put_out_change(const struct s5_law *law, double change, double tm)
{
    put_out_speed(law, change, 0, tm);
}

void s5_outage(struct block_controls *controls, struct s5_parts *parts, enum old_integrals rule)
{
    if (rule == OLD_INTEGRALS_RESET)
        controls->phase = PHASE_FRESH;
    parts->i_to_scale = rule == OLD_INTEGRALS_SCALE;
}
