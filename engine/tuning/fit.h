/* SPDX-License-Identifier: MIT */
/* Least-squares fits of one form of model to a record. */
#pragma once

#include "engine/tuning/grid.h"
#include "engine/tuning/model.h"

/* What pv would have done had out stayed as it was. */
enum baseline {
    BASELINE_STILL,
    BASELINE_DRIFTING,
    BASELINE_SETTLING, /* the process was not at rest when the record began */
    BASELINE_STEPPED,  /* it was, but out stepped with the first row */
};

/* Those of the model's members that are 0 stay 0, save the dead time. */
struct fit {
    struct process_model model;
    enum baseline baseline;
    double squares; /* the weighted sum, in the grid's units */
};

struct fitter;

struct fitter *fitter_new(struct pool *pool, const struct grid *grid);

/*
 * One that heeds only what is new in each error, where errors wander as these do. A load or a
 * draught then weighs little, and the first answer to each step much. Not for fit_own_motion().
 */
struct fitter *fitter_new_whitened(struct pool *pool, const struct grid *grid,
                                   const double *errors);

/* Finds the gain and the baseline that go with the model's times. */
void fit_scale(struct fitter *fitter, struct fit *fit);

/* Goes downhill from the model's times. */
void fit_improve(struct fitter *fitter, struct fit *fit, bool keep_dead_time);

/* For each point of the grid: the model's error, times the root of its weight. Valid until the next
 * call. */
const double *fit_residuals(struct fitter *fitter, const struct fit *fit);

static inline bool fits_agree_in_sign(const struct fit *a, const struct fit *b)
{
    return a->model.gain * b->model.gain > 0;
}

int fit_parameter_count(const struct fit *fit);

/* How far its baseline moves pv, over how far out does. */
double fit_own_motion(struct fitter *fitter, const struct fit *fit);
