/* SPDX-License-Identifier: MIT */
/* Finds damage in a store, and saves what can still be read of it. */
#pragma once

#include "history/store/store.h"

/* Looks the file over for a few seconds at most. Returns false, with the store's failure. */
bool salvage_check(struct store *store);

/* Copies the rows that can be read into a new store of about `most_bytes`. Returns their number. */
int64_t salvage_rows(struct store *store, const char *damaged_path, int64_t most_bytes);
