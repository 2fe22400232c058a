/* SPDX-License-Identifier: MIT */
/* Which of a record's fits to believe. */
#pragma once

#include "engine/tuning/search.h"

/* From this share on, a fit is a fair account of a record. */
#define GOOD_FIT 0.8

struct choice {
    const struct search *search;
    const struct fit *chosen;

    /* The best with no lead: of those with a still baseline, and of all that are believed. */
    const struct fit *still, *plain;
    bool still_will_do; /* it fits well, and the closer ones may only follow a disturbance */

    double calm_squares;     /* the least of any fit whose baseline moves little */
    double that_way_squares; /* the least of any that goes the plain fit's way, and stays */
};

struct choice choice_make(const struct search *search);

/* Goes on to a plainer fit. Returns false if there is none that the record supports. */
bool choice_settle_for_less(struct choice *choice);

bool choice_believes_baseline(const struct choice *choice, const struct fit *fit);

/* A fit with the chosen baseline and no more squares than this may as well be the true one. */
double choice_plausible_squares(const struct choice *choice);

/*
 * Whether a fit in which out moves pv the other way comes near the chosen one. It may have a lead
 * only against an inverse response.
 */
bool choice_has_opposite(const struct choice *choice);

/* Whether pv has turned back, and models that end on either side of its start fit as well. */
bool choice_may_turn_back(const struct choice *choice);
