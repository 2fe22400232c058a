/* SPDX-License-Identifier: MIT */
/* The questions that the web service answers by itself. Each runs under pool_try(). */
#pragma once

#include "web/plant/plant.h"

struct question {
    struct plant *plant;
    const json_t *parameters;
    struct answer answer;
    struct pool pool;
};

/* past.c: rows of `names` from `from` to `to`, which are Unix times in ms. */
void question_history(struct question *question);

/* past.c: the latest events in such a time, of some `kind` and with a `search` text, the newest
 * first. */
void question_events(struct question *question);

/* proposal.c: gains from the latest experiment on `name`, beside the `present` ones. */
void question_proposal(struct question *question);
