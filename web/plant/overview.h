/* SPDX-License-Identifier: MIT */
/*
 * Keeps the list of all faceplates with a small trend of each, so that a browser is sent only those
 * that it shows.
 */
#pragma once

#include "client/link.h"

#define OVERVIEW_POINTS 120
#define OVERVIEW_STEP_S 5

struct survey;

struct overview {
    struct mutex lock;
    struct survey *survey; /* or NULL; only the thread that keeps it up changes it */
    int64_t asked_at;      /* by a browser */
    int64_t outdated_at;
    double alarms; /* a fingerprint of those that are listed */
};

void overview_open(struct overview *overview);
void overview_close(struct overview *overview);

/*
 * One thread calls this several times a second. A survey takes a tick for each 200 faceplates, for
 * which no browser must wait. Returns false with errors in the answer.
 */
bool overview_keep_up(struct overview *overview, struct link *link, struct answer *answer);

/* These bring the next survey forward: after a change, and if the fingerprint is another. */
void overview_outdate(struct overview *overview);
void overview_note_alarms(struct overview *overview, double fingerprint);

/*
 * Those that have all the words of `search`, the abnormal first: `count` of them from `start` on.
 * Returns NULL before the first survey.
 */
json_t *overview_select(struct overview *overview, const json_t *parameters);
