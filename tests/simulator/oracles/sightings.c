/* SPDX-License-Identifier: MIT */
/* Follows sightings onto the disk. */
#include "tests/simulator/oracles/sightings.h"

#include "tests/simulator/oracles/origin.h"
#include "tests/simulator/world/devices.h"

bool sighting_is_fresh(int terminal, double value, int64_t until)
{
    return terminal_is_in(&world.newest, terminal) && until == machine_time() &&
           !origin_is_safe_value(terminal, value);
}

static void note_saving(struct sightings *sightings)
{
    if (sightings->latest.time && sightings->latest.time <= world.durable_at)
        sightings->unsaved = sightings->latest;
    if (sightings->unsaved.time && sightings->unsaved.time <= world.durable_at) {
        sightings->saved = sightings->unsaved;
        sightings->unsaved.time = 0;
    }
}

void sightings_add(struct sightings *sightings, double value)
{
    note_saving(sightings);
    sightings->latest = (struct sighting){value, machine_time()};
    if (!sightings->unsaved.time)
        sightings->unsaved = sightings->latest;
}

void sightings_begin_process(struct sightings *sightings)
{
    note_saving(sightings);
    *sightings = world.process.is_cold
                     ? (struct sightings){0}
                     : (struct sightings){sightings->saved, .saved = sightings->saved};
}
