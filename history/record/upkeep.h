/* SPDX-License-Identifier: MIT */
/* Makes each tier from the one before, and keeps the store within its size and age. */
#pragma once

#include "history/store/store.h"

struct upkeep {
    struct store *store;
    int64_t most_bytes;  /* in the pages that are in use */
    int64_t oldest_s;    /* what ends by this time is too old */
    bool has_met_damage; /* some samples could not be read */
};

/* For store_transact(). It stops after a share of the work, and goes on the next time. */
void upkeep_run(void *upkeep);

/* The bytes in the pages that are in use. */
int64_t upkeep_used_bytes(struct store *store);
