/* SPDX-License-Identifier: MIT */
/* Whether a fitted record is good enough for gains, and how good. */
#pragma once

#include "engine/tuning/rivals.h"

enum model_quality {
    MODEL_GOOD,
    MODEL_FAIR,
    MODEL_POOR,
};

struct identification {
    struct process_model model;
    struct step_features features;
    enum baseline baseline;

    /* Noise hides the difference between these and the model, so gains must suit them all. */
    struct rivals rivals;

    enum model_quality quality;
    double fit;            /* 1 less the error's deviation over that of pv */
    double error;          /* the deviation of pv from the model, in units of pv */
    double noise;          /* the part of that which changes from reading to reading */
    double response;       /* how far out has moved pv */
    double observed;       /* the time from the first step to the end */
    double interval;       /* between readings */
    size_t spikes;         /* readings that were left out */
    bool rest_unseen;      /* too little comes before the step to show that pv was at rest */
    bool is_real;          /* the response is more than chance, even if too unclear for gains */
    bool is_second_choice; /* a closer model gave no gains, and may only follow a disturbance */
    double out_moved;      /* from out's lowest value to its highest */
    double out_reach;      /* its likely range, for where that is not known */

    /* out has moved where rows are missing. The model is that of the rows between these times. */
    bool has_hidden_move;
    bool has_lone_step_in_drift; /* or in a settling, either of which can hide the dead time */
    double first_time, last_time;

    /* The model's pv over the record, for a plot. */
    double *curve_time, *curve_pv;
    long curve_count;
};

/* Returns NULL, or why it is not. */
const char *judge_record(const struct choice *choice, const struct identification *found,
                         struct pool *pool);

/* The same for a choice whose sign both the plainest fit and search_whitened() contradict. */
const char *judge_direction(const struct choice *choice, const struct search *whitened);

/* Whether a PI controller with a fixed setpoint would have made this out from this pv. */
bool judge_out_follows_pv(const struct grid *grid, struct pool *pool);

enum model_quality judge_model_quality(const struct identification *found);

/* A move of out whose time is in doubt by more than this says nothing of the dead time. */
double judge_longest_doubt(const struct identification *found);
