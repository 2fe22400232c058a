/* SPDX-License-Identifier: MIT */
/* What the SIMATIC S5's PID-REG and IPD-REG have in common. */
#include "blocks/control/s5_law.h"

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
                           .sp = in->soll,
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

static void set_p(const struct s5_law *law)
{
    struct s5_parts *parts = law->parts;

    parts->p = p_part(law, parts->last_sp, parts->last_pv);
    parts->p_at_rest = p_part(law, parts->last_sp, parts->last_sp);
}

static double without_integral(const struct s5_parts *parts)
{
    return parts->p + parts->d + parts->last_ff;
}

static struct pid_frame frame_of(const struct s5_law *law, double d)
{
    struct pid_frame frame =
        pid_frame(law->parts->p, d, law->parts->last_ff, law->in->ubxa, law->in->obxa);

    frame.at_rest += law->parts->p_at_rest;
    return frame;
}

/* An I part that is off, or that must not stop, is never taken back. */
static struct pid_bounds bounds_of(const struct s5_law *law)
{
    if (law->in->sie_a || law->in->sinst)
        return (struct pid_bounds){INFINITY, -INFINITY};
    return pid_bounds(law->gains.i != 0, law->in->a0 - law->parts->p_at_rest);
}

static struct pid_brakes brakes_of(const struct s5_law *law)
{
    enum pid_stop stop = law->ignore_d ? PID_STOP_WITHOUT_D : PID_STOP_AT_OUTPUT;

    return (struct pid_brakes){law->in->sinst ? PID_STOP_NEVER : stop, law->hold_down,
                               law->hold_up};
}

void s5_take_over(struct s5_law *law, double value, bool as_step)
{
    struct s5_parts *parts = law->parts;

    parts->last_sp = as_step ? law->in->ist : law->sp;
    parts->last_pv = law->in->ist;
    parts->last_ff = law->ff;
    parts->last_error = parts->d = parts->owed = parts->i_to_scale = 0;
    set_p(law);
    parts->i = law->in->sie_a ? 0 : pid_integral_for(value, frame_of(law, 0));
    law->resumed = false;
}

/* Redoes the last step's P and D with the present law. Returns what that adds to them. */
static double adopt_law(const struct s5_law *law)
{
    struct s5_parts *parts = law->parts;
    double p = parts->p, d = parts->d;

    set_p(law);
    if (law->gains.d == 0)
        parts->d = 0;
    return (parts->p - p) + (parts->d - d);
}

/* Moves the last samples along with ist, so that their difference stays. Returns what P gains. */
static double hide_change_of_pv(const struct s5_law *law)
{
    struct s5_parts *parts = law->parts;

    parts->last_sp += law->in->ist - parts->last_pv;
    parts->last_pv = law->in->ist;
    return adopt_law(law);
}

/* Computes P and D, and returns what the I part would gain. */
static double observe(const struct s5_law *law)
{
    struct s5_parts *parts = law->parts;
    double pv = law->in->ist;
    double change = law->d_weight * (law->sp - parts->last_sp) - (pv - parts->last_pv);

    if (law->resumed)
        change = parts->d = parts->last_error = parts->owed = 0;

    double growth = law->gains.i * tustin_area(law->error, parts->last_error, law->dt);

    parts->d = tustin_derivative(parts->d, law->gains.d * change, law->gains.d_rate, law->dt);
    parts->last_sp = law->sp;
    parts->last_pv = pv;
    parts->last_ff = law->ff;
    parts->last_error = law->error;
    set_p(law);
    return growth;
}

/* Of what the limits cut off `sum`, only `part` can be owed, and no more than `most`. */
static double still_owed(const struct s5_law *law, double sum, double part, double most)
{
    double cut = clamp_between(sum - law->parts->xa, (const double[]){0, part});

    return law->in->sd ? 0 : clamp(cut, -most, most);
}

/*
 * What a new law adds at no error is taken up even at a limit, as it depends on the scale's zero.
 */
static void absorb_jump(const struct s5_law *law, double jump, double jump_at_rest)
{
    struct s5_parts *parts = law->parts;

    parts->i = pid_absorb(parts->i - jump_at_rest, jump - jump_at_rest, frame_of(law, parts->d),
                          (struct pid_last){parts->xa, parts->sanbu, parts->sanbo}, bounds_of(law));
}

void s5_step_position(const struct s5_law *law)
{
    struct s5_parts *parts = law->parts;
    double p_at_rest = parts->p_at_rest, jump = adopt_law(law);

    if (parts->i_to_scale)
        parts->i *= pid_outage_factor(law->in->ist, parts->last_pv);
    parts->i_to_scale = false;
    if (law->in->sie_a)
        parts->i = 0;
    else if (law->in->bumpless && jump != 0)
        absorb_jump(law, jump, parts->p_at_rest - p_at_rest);
    if (law->pv_hidden)
        parts->i -= hide_change_of_pv(law);

    double growth = observe(law), d = parts->d + parts->owed;
    struct pid_frame frame = frame_of(law, d);

    parts->i = pid_unwind(parts->i, frame, bounds_of(law));
    s5_put_out(law->in, parts, pid_integrate(&parts->i, growth, frame, brakes_of(law)));
    parts->owed =
        still_owed(law, parts->i + frame.all, d, fabs(law->gains.d) * FULL_SPAN / law->dt);
}

/* `change` and `growth` are distances, and so is what is owed. */
static void put_out_speed(const struct s5_law *law, double change, double growth, double tm)
{
    struct s5_parts *parts = law->parts;
    double scale = tm / law->dt, speed = (change + parts->owed) * scale, i = 0;
    struct pid_frame frame = pid_frame(speed, 0, 0, law->in->ubxa, law->in->obxa);

    s5_put_out(law->in, parts, pid_integrate(&i, growth * scale, frame, brakes_of(law)));
    parts->owed = still_owed(law, speed + i, speed, FULL_SPAN * scale) / scale;
}

void s5_step_velocity(const struct s5_law *law, double tm)
{
    double jump = adopt_law(law);

    if (law->pv_hidden)
        hide_change_of_pv(law);

    double before = without_integral(law->parts), growth = observe(law);

    law->parts->i = 0;
    put_out_speed(law, without_integral(law->parts) - before + (law->in->bumpless ? 0 : jump),
                  growth, tm);
}

void s5_put_out_change(const struct s5_law *law, double change, double tm)
{
    put_out_speed(law, change, 0, tm);
}

bool s5_outage(const struct s5_inputs *in, struct s5_parts *parts, const struct outage *outage)
{
    enum old_integrals rule = outage_integral_rule(in->on_outage, outage);

    parts->i_to_scale = parts->i_to_scale || rule == OLD_INTEGRALS_SCALE;
    return rule == OLD_INTEGRALS_RESET;
}
