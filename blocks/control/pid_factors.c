/* SPDX-License-Identifier: MIT */
/* Turns the parameters of the block pid into the factors of its step, with no bump. */
#include "blocks/control/pid.h"
#include "blocks/control/pid_law.h"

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

static struct pid_factors derive_factors(const struct pid *b, double dt)
{
    struct pid_gains gains = derive_gains(b, dt);

    return (struct pid_factors){.p = gains.p,
                                .relief = gains.p * (1 - b->b),
                                .i = gains.i * tustin_area(1, 0, dt),
                                .d = gains.d / dt,
                                .d_share = gains.d_rate == 1 ? 1 : 2 * gains.d_rate,
                                .bounds = pid_bounds(gains.i != 0, b->initial)};
}

/* Makes i take up what new gains would have added to the last output. */
static void absorb_new_gains(struct pid *b)
{
    double full_p = b->factors.p * (b->last_sp - b->last_pv);

    if (!b->withheld_known)
        b->withheld = full_p - b->p;
    b->withheld_known = true;

    double p = full_p - b->withheld, d = b->factors.d != 0 ? b->d : 0;
    double jump = (p - b->p) + (d - b->d);

    b->p = p;
    b->d = d;
    if (b->bumpless && jump != 0)
        b->i = pid_absorb(b->i, jump, pid_frame_of(b),
                          (struct pid_last){b->out, b->at_min, b->at_max}, b->factors.bounds);
}

void pid_prepare(void *block, const struct block_tick *tick)
{
    struct pid *b = block;

    b->factors = derive_factors(b, tick->dt);
    /* A wired parameter that has never been good holds its preset, which must not move i. */
    if (b->parts_known && pid_parameter_quality(b, tick) == QUALITY_GOOD)
        absorb_new_gains(b);
}
