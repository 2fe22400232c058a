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
    struct mutex sweep_lock; /* held while the daemon is asked */
    struct mutex lock;       /* guards the rest; only a holder of both changes `survey` */
    struct survey *survey;   /* or NULL */
};

void overview_open(struct overview *overview);
void overview_close(struct overview *overview);

/* Call it at least once in each step of the trends. Returns false with errors in the answer. */
bool overview_record(struct overview *overview, struct link *link, struct answer *answer);

/*
 * Those that have all the words of `search`, the abnormal first: `count` of them from `start` on.
 */
void overview_select(struct overview *overview, struct link *link, const json_t *parameters,
                     struct answer *answer);
