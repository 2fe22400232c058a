/* SPDX-License-Identifier: MIT */
/* Makes a browser's change, unless it is late or would no longer do what its dialog has said. */
#pragma once

#include "web/plant/plant.h"

struct change {
    /* {method, parameters, shown}. `shown` has the description of each pin as the user saw it. */
    const json_t *order;
    struct acting_user user;
    const char *party; /* for the sharing of turns */
    int64_t deadline;
};

bool change_is_valid(const json_t *order);

/* The result is CLIENT_NO_DAEMON only if nobody knows whether it was made. It runs under
 * pool_try(). */
void change_make(struct plant *plant, const struct change *change, struct answer *answer);
