/* SPDX-License-Identifier: MIT */
/* The other models that a record allows. Gains must suit them all. */
#pragma once

#include "engine/tuning/choice.h"

#define MOST_RIVALS 40

struct rivals {
    struct process_model models[MOST_RIVALS];
    int count;
};

/* Where the errors are more than noise, adds the plainest models that come near the record. */
void rivals_add_plain(struct rivals *rivals, const struct choice *choice);

/*
 * An error that wanders by this deviation can feign the start of a response with this slope. Adds
 * the chosen model, later by as much.
 */
void rivals_add_late(struct rivals *rivals, const struct choice *choice, double wander,
                     double slope);

/* Adds the best of search_whitened(), and the same with the longest dead time that it allows. */
void rivals_add_whitened(struct rivals *rivals, const struct choice *choice,
                         const struct search *whitened);

/* Adds those that chance cannot tell from the chosen one. */
void rivals_add_close(struct rivals *rivals, const struct choice *choice);

/* Comes last. Makes them all stronger, since a load may have undone part of the response. */
void rivals_allow_for_load(struct rivals *rivals, const struct choice *choice);
