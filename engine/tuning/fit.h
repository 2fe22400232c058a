/* SPDX-License-Identifier: MIT */
/* Least-squares fits of one form of model to a record. */
#pragma once

#include "engine/tuning/model.h"
#include "engine/tuning/record.h"

/* What pv would have done had out stayed as it was. */
enum baseline {
    BASELINE_STILL,
    BASELINE_DRIFTING,
    BASELINE_SETTLING, /* the process was not at rest when the record began */
};

/* Those of the model's members that are 0 stay 0, save the dead time. */
struct fit {
    struct process_model model;
    enum baseline baseline;
    double squares; /* the weighted sum, in the grid's units */
};

struct fitter;

struct fitter *fitter_new(struct pool *pool, const struct grid *grid);

/* Finds the gain and the baseline that go with the model's times. */
void fit_scale(struct fitter *fitter, struct fit *fit);

/* Goes downhill from the model's times. */
void fit_improve(struct fitter *fitter, struct fit *fit, bool keep_dead_time);

/* For each point of the grid: the model's error, times the root of its weight. Valid until the next
 * call. */
const double *fit_residuals(struct fitter *fitter, const struct fit *fit);

int fit_parameter_count(const struct fit *fit);
