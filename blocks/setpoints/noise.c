/* SPDX-License-Identifier: MIT */
/* The block noise: white noise that is the same in every run. */
#include "blocks/arithmetic.h"
#include "blocks/block.h"

/* The count of draws goes round here, while a double still holds it exactly. */
#define MOST_DRAWS 0x1p52

enum {
    UNIFORM,
    NORMAL
};
static const char *const modes[] = {[UNIFORM] = "uniform", [NORMAL] = "normal", NULL};

struct noise {
    struct block_controls controls;
    struct block_tracking tracking;
    double amplitude, offset, mode, seed;
    double out;
    double draws;
};

#define SELF struct noise
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(amplitude, "the largest deviation; the standard deviation if normal", AT_LEAST(0),
          PRESET(1)),
    INPUT(offset, "the mean, or a signal to add the noise to"),
    INPUT(mode, "the distribution", CHOICE(modes)),
    INPUT(seed, "chooses the sequence", INTEGER(0, UINT32_MAX)),
    OUTPUT(out, "a new random value at each step"),
    STATE(draws),
    END_OF_PINS,
};

/* The output function of SplitMix64 (Steele, Lea and Flood, 2014). */
static uint64_t scramble(uint64_t x)
{
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
}

/* Above 0 and below 1. It depends only on the seed and the count, which are easy to save. */
static double draw(struct noise *b)
{
    b->draws = b->draws < MOST_DRAWS ? clamp(b->draws + 1, 0, MOST_DRAWS) : 0;

    uint64_t bits = scramble(scramble((uint64_t)b->seed) + (uint64_t)b->draws * 0x9e3779b97f4a7c15);

    return ((double)(bits >> 12) + 0.5) * 0x1p-52;
}

static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct noise *b = block;

    b->out = value;
}

static void start(void *block, const struct block_tick *tick)
{
    const struct noise *b = block;

    track(block, b->offset, tick);
}

static void step(void *block, UNUSED struct block_tick *tick)
{
    struct noise *b = block;
    double first = draw(b);

    /* Box and Muller's transform makes a normal value from two uniform ones. */
    double unit =
        b->mode == NORMAL ? sqrt(-2 * log(first)) * cos(2 * M_PI * draw(b)) : 2 * first - 1;

    b->out = b->offset + b->amplitude * unit;
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_NOISE_GENERATOR",
     "amplitude is fAmplitude / 2, by the table of parameters; manual mode is track"},
    {0},
};

const struct block_type block_noise = {
    .name = "noise",
    .family = "setpoints",
    .summary = "white noise that is the same in every run",
    .doc = "The same seed gives the same sequence, from its beginning after each reset. Give "
           "blocks that are to be independent different seeds.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .start = start,
    .step = step,
    .track = track,
};
