/* SPDX-License-Identifier: MIT */
/* What an output has shown of a block's state, and how much of that must be saved. */
#pragma once

#include "tests/simulator/world/world.h"

struct sighting {
    double value;
    int64_t time; /* 0 for none */
};

struct sightings {
    struct sighting latest;
    struct sighting unsaved[STORE_COUNT]; /* the first that may not be there yet */
    struct sighting saved[STORE_COUNT];
};

/* Whether a computed write tells of the present: it is not late, and not just the safe value. */
bool sighting_is_fresh(int terminal, double value, int64_t until);

void sightings_add(struct sightings *sightings, double value);

void sightings_note_on_disk(struct sightings *sightings, struct sighting sighting);

/* Goes back to what was saved, or for a cold start to nothing. */
void sightings_begin_process(struct sightings *sightings);
