/* SPDX-License-Identifier: MIT */
/* A linear model of a process, and its responses. Times are seconds. */
#pragma once

#include <complex.h>
#include <stdbool.h>

#define MODEL_MAX_ORDER 3

/*
 * gain (1 + lead s) e^(-dead_time s) / ((1 + a1 s + a2 s^2) (1 + lag s)). If it is integrating, s
 * takes the place of the last factor. A negative lead is an inverse response.
 */
struct process_model {
    double gain, dead_time;
    double a1, a2, lag, lead;
    bool integrating;
};

double complex model_frequency_response(const struct process_model *model, double omega);

/* Of the second-order factor; 1 or more unless it oscillates. */
double model_damping(const struct process_model *model);

/* Its lags, the longest first. An oscillating pair is not among them. Returns their number. */
int model_lags(const struct process_model *model, double lags[MODEL_MAX_ORDER]);

/* The model, exact at intervals of h for an input that is constant between them. */
struct sampled_model {
    double transition[MODEL_MAX_ORDER][MODEL_MAX_ORDER];
    double newer[MODEL_MAX_ORDER], older[MODEL_MAX_ORDER]; /* the weights of two inputs */
    double gain, lead;
    long delay; /* whole intervals */
    double state[MODEL_MAX_ORDER];
};

struct sampled_model model_sample(const struct process_model *model, double h);

static inline double sampled_output(const struct sampled_model *m)
{
    return m->gain * (m->state[0] + m->lead * m->state[1]);
}

/* Goes on by one interval, given the inputs of `delay` intervals ago and of the one before that. */
static inline void sampled_advance(struct sampled_model *m, double newer, double older)
{
    const double x[MODEL_MAX_ORDER] = {m->state[0], m->state[1], m->state[2]};

    for (int i = 0; i < MODEL_MAX_ORDER; i++)
        m->state[i] = (m->newer[i] * newer + m->older[i] * older + m->transition[i][2] * x[2]) +
                      (m->transition[i][0] * x[0] + m->transition[i][1] * x[1]);
}

/* The same for inputs[0] to inputs[k], before which the input was 0. */
static inline void sampled_advance_from(struct sampled_model *m, const double *inputs, long k)
{
    k -= m->delay;
    sampled_advance(m, k >= 0 ? inputs[k] : 0, k >= 1 ? inputs[k - 1] : 0);
}

/* What is read off the response to a unit step. Times count from the step. */
struct step_features {
    double slope;  /* the steepest, with the sign of the gain */
    double tu, tg; /* where that tangent leaves the old value, and how long it takes to the new */
    double inflection; /* when it is steepest */
    double t63;        /* when it has made 63 % of its way */
    double settled;    /* when it has made 95 %, or has swung back once, or rises steadily */
    double peak;       /* its largest size, over that of the gain */
};

/* tg and t63 of an integrating process are infinite. */
struct step_features model_step_features(const struct process_model *model);
