/* SPDX-License-Identifier: MIT */
/* Fits every form of model to a record, with each baseline that it may have. */
#pragma once

#include "engine/tuning/fit.h"

/* A fit is as plausible as another if its squares are greater by less than this many variances. */
#define PLAUSIBLE 9

enum form {
    ONE_LAG,
    TWO_LAGS, /* or an oscillation */
    THREE_LAGS,
    TWO_LAGS_AND_LEAD,
    THREE_LAGS_AND_LEAD,
    RAMP,
    RAMP_AND_LAG,
    RAMP_AND_TWO_LAGS,
    RAMP_LAG_AND_LEAD,
    FORM_COUNT,
};

struct search {
    struct grid grid;
    struct fitter *fitter;
    struct fit fits[(BASELINE_STEPPED + 1) * FORM_COUNT]; /* all forms, for each baseline in turn */
    int fit_count;
    double spread;      /* the squares of pv around its mean */
    double variance;    /* what one more parameter would take off the squares by chance */
    bool errors_wander; /* so they are a draught, a disturbance or a wrong model, and not noise */

    bool has_one_step;
    bool rest_unseen;    /* too little comes before that step to show that pv was at rest */
    bool was_on_its_way; /* what does come before the first move shows that it was not */
};

#define FOR_EACH_FIT(each, search)                                                                 \
    for (const struct fit *each = (search)->fits; each < (search)->fits + (search)->fit_count;     \
         each++)

/* Fills a zeroed search. Returns NULL, or why there is nothing to fit. */
const char *search_record(struct search *search, struct pool *pool, const struct record *record);

/* All forms again, by fitter_new_whitened() for that fit's errors. The first search must last. */
struct search search_whitened(const struct search *search, const struct fit *chosen,
                              struct pool *pool);

/* Schwarz's criterion: each parameter must earn its place. */
double search_cost(const struct search *search, const struct fit *fit);

/* 1 less the deviation of the fit's error over that of pv. */
double search_fit_share(const struct search *search, const struct fit *fit);

/* The best fit of two lags that do not oscillate, with the baseline of that of one lag. */
struct fit search_two_real_lags(const struct search *search, struct fit one_lag);
