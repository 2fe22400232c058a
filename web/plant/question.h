/* SPDX-License-Identifier: MIT */
/* A question of a browser's, which goes on to the daemon or is answered by the web service itself.
 */
#pragma once

#include "web/plant/plant.h"

struct question {
    struct plant *plant;
    const struct question_kind *kind;
    const json_t *parameters;
    struct link_reading reading;
    struct answer answer;
    struct pool pool;
};

struct question_kind {
    const char *name;
    int beats;                              /* for which an answer lasts */
    void (*answer)(struct question *asked); /* NULL for the daemon's method of that name */
    bool is_laborious;
};

/* If the question is not one to be asked, the kind answers with a refusal. */
const struct question_kind *question_kind_of(const char *name, const json_t *parameters,
                                             bool is_alone);

/* Set the first three members, and zero the rest. Several may be begun before the first is ended.
 */
void question_begin(struct question *question);

/* Returns NULL without memory. */
struct cached *question_end(struct question *question);

/* The rest run under pool_try(). */

/* past.c: rows of `names` from `from` to `to`, which are Unix times in ms. */
void question_history(struct question *question);

/* past.c: the latest events in such a time, of some `kind` and with a `search` text, the newest
 * first. */
void question_events(struct question *question);

/* proposal.c: gains from the latest experiment on `name`, beside the `present` ones. */
void question_proposal(struct question *question);
