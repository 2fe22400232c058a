/* SPDX-License-Identifier: MIT */
/* From a recorded test to a model of the process, and to the others that the record also allows. */
#pragma once

#include "engine/tuning/fit.h"

#define MOST_RIVALS 24

struct identification {
    struct process_model model;
    struct step_features features;
    enum baseline baseline;

    /* Noise hides the difference between these and the model, so gains must suit them all. */
    struct process_model rivals[MOST_RIVALS];
    int rival_count;

    double fit;       /* 1 less the error's deviation over that of pv */
    double error;     /* the deviation of pv from the model, in units of pv */
    double noise;     /* the part of that which changes from reading to reading */
    double response;  /* how far out has moved pv */
    double observed;  /* the time from the first step to the end */
    double interval;  /* between readings */
    size_t spikes;    /* readings that were left out */
    bool rest_unseen; /* too little comes before the step to show that pv was at rest */

    /* The model's pv over the record, for a plot. */
    double *curve_time, *curve_pv;
    long curve_count;
};

/*
 * Returns NULL, or why the record is not good enough. It takes some tenths of a second, and memory
 * from the pool.
 */
const char *identify(struct identification *result, struct pool *pool, const struct record *record);
