/* SPDX-License-Identifier: MIT */
/* Follows sightings into the checkpoint and onto the disk. */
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
    for (enum store store = 0; store < STORE_COUNT; store++) {
        struct sighting *unsaved = &sightings->unsaved[store];

        if (sightings->latest.time && sightings->latest.time <= world.saved_at[store])
            *unsaved = sightings->latest;
        if (unsaved->time && unsaved->time <= world.saved_at[store]) {
            sightings->saved[store] = *unsaved;
            unsaved->time = 0;
        }
    }
}

void sightings_add(struct sightings *sightings, double value)
{
    note_saving(sightings);
    sightings->latest = (struct sighting){value, machine_time()};
    for (enum store store = 0; store < STORE_COUNT; store++)
        if (!sightings->unsaved[store].time)
            sightings->unsaved[store] = sightings->latest;
}

void sightings_note_on_disk(struct sightings *sightings, struct sighting sighting)
{
    for (enum store store = 0; store < STORE_COUNT; store++)
        sightings->saved[store] = sighting;
}

void sightings_begin_process(struct sightings *sightings)
{
    note_saving(sightings);

    struct sighting on_disk = sightings->saved[STORE_DISK],
                    kept = sightings->saved[world.has_lost_power ? STORE_DISK : STORE_CHECKPOINT];

    *sightings = world.process.is_cold
                     ? (struct sightings){0}
                     : (struct sightings){
                           kept, .saved = {[STORE_CHECKPOINT] = kept, [STORE_DISK] = on_disk}};
}
