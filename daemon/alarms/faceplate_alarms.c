/* SPDX-License-Identifier: MIT */
/*
 * A controller owns the largest use of a template in which it is the only one, and the block that
 * gives it its process value. An alarm or a force concerns the owner of its block, or else of what
 * that reads, or else all the controllers of the nearest template or loop that has any.
 * Nothing is owned from another loop, so a loop can be looked at by itself.
 */
#include "daemon/alarms/faceplate_alarms.h"

#include "engine/model/display.h"
#include "engine/model/faceplate.h"

#include <sys/param.h>

/* Both arrays have an item for each block. */
struct ownership {
    uint32_t *faceplates_within;
    const struct block **owners;
};

/* Stands for more than one owner. */
static const struct block shared;

static void claim(const struct block **owner, const struct block *faceplate)
{
    if (faceplate)
        *owner = !*owner || *owner == faceplate ? faceplate : &shared;
}

static void claim_surroundings(const struct ownership *ownership, const struct block *faceplate)
{
    const struct block *home = faceplate;

    while (home->parent && ownership->faceplates_within[home->parent->index] == 1)
        home = home->parent;
    for (uint32_t i = home->index; i < home->end; i++)
        ownership->owners[i] = faceplate;
}

static void claim_sensor(const struct ownership *ownership, struct block *faceplate)
{
    struct signal pv = faceplate_signal(faceplate, FACEPLATE_PV);

    if (pv.pin && signal_upstream(pv).block->loop == faceplate->loop)
        claim(&ownership->owners[signal_upstream(pv).block->index], faceplate);
}

static const struct block *owner_of_sources(const struct ownership *ownership,
                                            const struct block *block)
{
    const struct block *owner = NULL;

    ARRAY_FOR_EACH (wiring, block->wirings) {
        for (uint32_t i = 0; i < wiring->source_count; i++) {
            const struct block *source = signal_upstream(wiring->sources[i].signal).block;

            if (source->loop == block->loop)
                claim(&owner, ownership->owners[source->index]);
        }
    }
    return owner;
}

/* The faceplate that it concerns, or the container of all those that it concerns. */
static const struct block *addressee(const struct ownership *ownership, const struct block *block)
{
    const struct block *owner = ownership->owners[block->index];

    if (!owner)
        owner = owner_of_sources(ownership, block);
    if (owner && owner != &shared)
        return owner;
    while (block->parent && !ownership->faceplates_within[block->index])
        block = block->parent;
    return block;
}

static void add_concerns(struct concerns *sum, struct concerns more)
{
    sum->alarms += more.alarms;
    sum->forces += more.forces;
    sum->priority = MAX(sum->priority, more.priority);
}

const struct concerns *faceplate_alarms_count(struct pool *pool, const struct program *program,
                                              const struct alarm_list *list,
                                              struct block *const *faceplates, size_t count)
{
    struct concerns *counts = POOL_NEW(pool, struct concerns, program->blocks.count);
    struct ownership ownership = {POOL_NEW(pool, uint32_t, program->blocks.count),
                                  POOL_NEW(pool, const struct block *, program->blocks.count)};

    for (size_t i = 0; i < count; i++) {
        ownership.faceplates_within[faceplates[i]->index]++;
        for (const struct block *block = faceplates[i]->parent; block; block = block->parent)
            ownership.faceplates_within[block->index]++;
    }
    for (size_t i = 0; i < count; i++)
        claim_surroundings(&ownership, faceplates[i]);
    for (size_t i = 0; i < count; i++)
        claim_sensor(&ownership, faceplates[i]);
    ALARM_LIST_FOR_EACH (alarm, list)
        if (alarm->block && listed_alarm_is_shown(alarm))
            add_concerns(&counts[addressee(&ownership, alarm->block)->index],
                         (struct concerns){.alarms = 1, .priority = alarm->priority});
    ARRAY_FOR_EACH (force, program->forces)
        counts[addressee(&ownership, force->signal.block)->index].forces++;
    return counts;
}

struct concerns faceplate_alarms_of(const struct concerns *counts, const struct block *faceplate)
{
    struct concerns sum = {0};

    for (const struct block *block = faceplate; block; block = block->parent)
        add_concerns(&sum, counts[block->index]);
    return sum;
}
