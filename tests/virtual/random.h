/* SPDX-License-Identifier: MIT */
/* Seeded random numbers (SplitMix64), which are the same on every machine. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct random {
    uint64_t state;
};

static inline uint64_t random_next(struct random *random)
{
    uint64_t mixed = random->state += UINT64_C(0x9e3779b97f4a7c15);

    mixed = (mixed ^ (mixed >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    mixed = (mixed ^ (mixed >> 27)) * UINT64_C(0x94d049bb133111eb);
    return mixed ^ (mixed >> 31);
}

/* Streams of one seed do not disturb each other, however much is drawn from one. */
static inline struct random random_stream(uint64_t seed, uint64_t stream)
{
    struct random mixer = {seed};

    mixer.state = random_next(&mixer) + stream;
    return (struct random){random_next(&mixer)};
}

/* Both ends are included. */
static inline int64_t random_between(struct random *random, int64_t low, int64_t high)
{
    return low + (int64_t)(random_next(random) % (uint64_t)(high - low + 1));
}

static inline int random_index(struct random *random, int64_t count)
{
    return (int)random_between(random, 0, count - 1);
}

static inline bool random_one_in(struct random *random, int count)
{
    return random_index(random, count) == 0;
}

#define RANDOM_ITEM(random, array) (array)[random_index(random, sizeof(array) / sizeof((array)[0]))]
