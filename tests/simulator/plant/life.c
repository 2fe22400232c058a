/* SPDX-License-Identifier: MIT */
/* Makes a random life out of episodes. Each seed has its own mixture, and lacks some kinds. */
#include "tests/simulator/plant/life.h"

#include "tests/simulator/world/behaviours.h"
#include "tests/virtual/machine.h"

#include <math.h>

#define LIFE_STREAM 2
#define LONGEST_EPISODE 24 /* events */

struct author {
    struct life *life;
    const struct plant *plant;
    struct random random;
    int edit_weights[EDIT_KINDS];
    bool has_cold_starts, has_long_outages;
    struct event cures[8]; /* of troubles that are under way */
    int cure_count;
};

static int64_t instant(struct author *author)
{
    return random_between(&author->random, 0, 2 * NS_PER_MS);
}

/* Often shorter than a tick or a save, so that events meet; sometimes long enough to settle. */
static int64_t pause_length(struct author *author)
{
    int roll = random_index(&author->random, 32);

    return roll < 4    ? instant(author)
           : roll < 12 ? random_between(&author->random, 0, 50 * NS_PER_MS)
           : roll < 30 ? random_between(&author->random, 0, 400 * NS_PER_MS)
                       : random_between(&author->random, NS_PER_S, 3 * NS_PER_S);
}

static void add(struct author *author, struct event event)
{
    author->life->events[author->life->count++] = event;
}

static int weighted(struct random *random, const int *weights, int count)
{
    int total = 0, choice = 0;

    for (int i = 0; i < count; i++)
        total += weights[i];
    for (int roll = random_index(random, total); roll >= weights[choice]; choice++)
        roll -= weights[choice];
    return choice;
}

static int choose_knob(struct author *author)
{
    return author->plant->knob_count ? random_index(&author->random, author->plant->knob_count)
                                     : NONE;
}

/* No two events have the same number, so a value at a device tells where it came from. */
static double choose_value(struct author *author, const struct knob *knob)
{
    return knob->value_count ? knob->values[random_index(&author->random, knob->value_count)]
                             : 3000 + author->life->count;
}

static void set(struct author *author)
{
    int number = choose_knob(author);

    if (number == NONE)
        return;

    const struct knob *knob = &author->plant->knobs[number];
    bool by_panel = knob->is_on_panel && !random_one_in(&author->random, 3);

    add(author, (struct event){by_panel ? EVENT_PANEL : EVENT_SET, pause_length(author), number,
                               .value = choose_value(author, knob)});
}

static void trouble(struct author *author, struct event event, struct event cure)
{
    if (author->cure_count == (int)COUNT_OF(author->cures))
        return;
    event.delay = pause_length(author);
    add(author, event);
    author->cures[author->cure_count++] = cure;
}

static void force(struct author *author)
{
    int number = choose_knob(author);

    if (number == NONE || !author->plant->knobs[number].forced_name_count)
        return;

    const struct knob *knob = &author->plant->knobs[number];
    struct event event = {EVENT_FORCE, .target = number};

    event.detail = random_index(&author->random, knob->forced_name_count);
    event.value =
        knob->may_go_bad && random_one_in(&author->random, 4) ? NAN : choose_value(author, knob);
    trouble(author, event, (struct event){EVENT_UNFORCE, .target = number});

    /* A panel that changes one value writes back the others too, the forced one among them. */
    for (int other = 0; knob->is_on_panel && other < author->plant->knob_count; other++)
        if (other != number && author->plant->knobs[other].is_on_panel)
            add(author,
                (struct event){EVENT_PANEL, pause_length(author), other,
                               .value = choose_value(author, &author->plant->knobs[other])});
}

static void attend(struct author *author)
{
    for (int part = 0; part < author->plant->part_count; part++) {
        const struct part *each = &author->plant->parts[part];

        if ((each->has_alarm || each->is_tunable) && random_one_in(&author->random, 2))
            add(author, (struct event){each->has_alarm ? EVENT_ACKNOWLEDGE : EVENT_TUNE,
                                       pause_length(author), part});
    }
}

/* Returns whether the last event is an edit that is worth undoing soon. */
static bool edit(struct author *author)
{
    int kind = weighted(&author->random, author->edit_weights, EDIT_KINDS);
    int target = random_index(&author->random, kind == EDIT_TIMING ? author->plant->loop_count
                                                                   : author->plant->part_count);

    add(author, (struct event){EVENT_EDIT, 0, target, kind});
    return kind == EDIT_ERROR || (kind == EDIT_PRESENCE && !random_one_in(&author->random, 4));
}

static void reload(struct author *author)
{
    bool undoes = !random_one_in(&author->random, 3) && edit(author);
    struct event undoing =
        undoes ? author->life->events[author->life->count - 1] : (struct event){0};

    add(author, (struct event){EVENT_RELOAD, pause_length(author)});
    if (!undoes)
        return;
    undoing.delay = pause_length(author);
    add(author, undoing);
    add(author, (struct event){EVENT_RELOAD});
}

static void add_start(struct author *author)
{
    struct random *random = &author->random;
    struct event event = {EVENT_START};

    event.detail = author->has_cold_starts && random_one_in(random, 12);
    event.value = author->has_long_outages && random_one_in(random, 6)
                      ? ns_to_seconds(STATE_MAX_AGE) + 100
                      : random_index(random, 2000) / 1000.0;
    add(author, event);
}

static void start(struct author *author)
{
    if (random_one_in(&author->random, 4) && edit(author) &&
        author->life->events[author->life->count - 1].detail == EDIT_ERROR) {
        add_start(author);
        add(author, (struct event){EVENT_EDIT, 500 * NS_PER_MS, .detail = EDIT_ERROR});
    }
    add_start(author);
}

static void add_kill(struct author *author, int when, int64_t delay)
{
    add(author, (struct event){EVENT_KILL, delay, random_one_in(&author->random, 2), when});
}

static void recover(struct author *author)
{
    if (random_one_in(&author->random, 2))
        add(author, (struct event){EVENT_RESCUE});
    start(author);
}

static void restart(struct author *author)
{
    add(author, (struct event){EVENT_STOP, pause_length(author)});
    start(author);
}

/* The force's value is then still on its way through the slower loops. */
static void restart_after_force(struct author *author)
{
    int cures = author->cure_count;

    force(author);
    if (author->cure_count == cures)
        return;
    author->cures[cures].delay = random_between(&author->random, 0, LONGEST_LOOP_PERIOD);
    add(author, author->cures[--author->cure_count]);
    add(author, (struct event){EVENT_STOP, instant(author)});
    start(author);
}

static void crash(struct author *author)
{
    add_kill(author, KILL_AT_ONCE, pause_length(author));
    recover(author);
}

/* The kill is armed first, and strikes within what comes next. */
static void crash_in_the_act(struct author *author)
{
    int act = random_index(&author->random, 4);
    bool at_answer = act < 3 && random_one_in(&author->random, 3);

    add_kill(author, at_answer ? KILL_AT_ANSWER : 1 + random_index(&author->random, 14), 0);
    if (act == 0)
        set(author);
    else if (act == 1)
        attend(author);
    else if (act == 2)
        reload(author);
    else
        add(author, (struct event){EVENT_STOP, instant(author)});
    recover(author);
}

static void spoil_disk(struct author *author)
{
    static const int healths[] = {DISK_SLOW, DISK_STUCK, DISK_FULL, DISK_FULL, DISK_READ_ONLY};

    trouble(author, (struct event){EVENT_DISK, .detail = RANDOM_ITEM(&author->random, healths)},
            (struct event){EVENT_DISK, .detail = DISK_WELL});
}

static void block_log(struct author *author)
{
    trouble(author, (struct event){EVENT_LOG, .detail = true}, (struct event){EVENT_LOG});
}

static void slow_lookup(struct author *author)
{
    trouble(author, (struct event){EVENT_LOOKUP, .value = 8}, (struct event){EVENT_LOOKUP});
}

static void spoil_device(struct author *author)
{
    if (author->plant->device_count == 1)
        return;

    int device = 1 + random_index(&author->random, author->plant->device_count - 1);
    int behaviour = 1 + random_index(&author->random, behaviour_count - 1);

    trouble(author, (struct event){EVENT_DEVICE, .target = device, .detail = behaviour},
            (struct event){EVENT_DEVICE, .target = device, .detail = BEHAVIOUR_WELL});
}

static void cure(struct author *author)
{
    struct event *chosen = &author->cures[random_index(&author->random, author->cure_count)];

    chosen->delay = pause_length(author);
    add(author, *chosen);
    *chosen = author->cures[--author->cure_count];
}

static const struct episode {
    void (*add)(struct author *author);
    int weight;
    int lacking_one_in; /* of the lives */
} episodes[] = {
    {reload, 12, 8},   {restart, 12, 8},    {crash, 4, 3},        {crash_in_the_act, 6, 3},
    {set, 8, 1000},    {force, 4, 3},       {attend, 3, 4},       {spoil_disk, 2, 2},
    {block_log, 1, 2}, {slow_lookup, 1, 2}, {spoil_device, 2, 2}, {restart_after_force, 3, 3},
};

void life_make(struct life *life, const struct plant *plant)
{
    struct author author = {life, plant, random_stream(plant->seed, LIFE_STREAM)};
    struct random *random = &author.random;
    int weights[COUNT_OF(episodes)];

    life->count = 0;
    life->first = (struct edition){PART_BIT(plant->part_count) - 1};
    life->first.holds = !random_one_in(random, 4);
    life->has_stalls = random_one_in(random, 2);
    author.has_cold_starts = random_one_in(random, 2);
    author.has_long_outages = random_one_in(random, 2);
    for (size_t i = 0; i < COUNT_OF(episodes); i++) {
        weights[i] = episodes[i].weight * (1 + random_index(random, 3));
        if (episodes[i].add != set && random_one_in(random, episodes[i].lacking_one_in))
            weights[i] = 0;
    }
    for (int kind = 0; kind < EDIT_KINDS; kind++)
        author.edit_weights[kind] =
            kind == EDIT_ORDER ? 1 : random_index(random, kind == EDIT_PRESENCE ? 8 : 3);
    for (int i = 0; i < MAX_EVENTS && life->count < MAX_EVENTS - LONGEST_EPISODE; i++) {
        if (random_index(random, 8) < author.cure_count)
            cure(&author);
        episodes[weighted(random, weights, COUNT_OF(episodes))].add(&author);
    }
}
