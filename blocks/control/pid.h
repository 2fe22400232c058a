/* SPDX-License-Identifier: MIT */
/* The struct of the block pid, for its step and for pid_factors.c. */
#pragma once

#include "blocks/control/pid_core.h"

enum {
    FORM_STANDARD,
    FORM_SERIES,
    FORM_PARALLEL
};

/* The gains as one period applies them, so that a step does not divide. */
struct pid_factors {
    double p;
    double relief;     /* the share of p that a change of sp does not get */
    double i;          /* on the sum of this error and the last */
    double d, d_share; /* on a change; how much of the way to that d goes */
    struct pid_bounds bounds;
};

struct pid {
    struct block_controls controls;
    struct block_tracking tracking;
    double sp, pv, ff;
    double form, kp, ti, td, ki, kd, tf, b, c, min, max, bumpless;
    double manual, manual_value, hold_up, hold_down, anti_windup, initial, reset_i, shift_i;
    double applied, on_outage;
    double out, p, i, d, error, at_min, at_max, withheld;
    double last_sp, last_pv, last_ff, last_error;
    double parts_known; /* p, i, d and last_* belong to the present out */
    double out_imposed; /* out was set by hand or by tracking while they were not known */
    double i_to_scale;  /* it is from before an outage */
    double known_min, known_max, limits_known; /* the last good ones */
    double was_imposed; /* the last good output came from manual mode or tracking */
    double is_holding;
    double withheld_known; /* 0 in state that 0.1.0 saved */
    struct pid_factors factors;
};

static inline struct pid_frame pid_frame_of(const struct pid *b)
{
    struct pid_frame frame = pid_frame(b->p, b->d, b->last_ff, b->min, b->max);

    frame.at_rest -= b->withheld;
    return frame;
}

static inline enum quality pid_parameter_quality(const struct pid *b, const struct block_tick *tick)
{
    return BLOCK_QUALITY(tick, &b->form, &b->kp, &b->ti, &b->td, &b->ki, &b->kd, &b->tf, &b->b,
                         &b->c, &b->min, &b->max);
}

void pid_prepare(void *block, const struct block_tick *tick);
