/* SPDX-License-Identifier: MIT */
/* The block transfer: any linear transfer function, in s or z. */
#include "blocks/block.h"

#define MAX_COEFFICIENTS 256

enum {
    DOMAIN_S,
    DOMAIN_Z
};
static const char *const domains[] = {"s", "z", NULL};

/*
 * A chain of trapezoidal integrators, or of delays, with den fed back and num fed forward. Unlike a
 * polynomial in z, that stays accurate when the period is far shorter than the time constants.
 */
struct transfer {
    struct block_controls controls;
    struct block_tracking tracking;
    double in;
    struct block_list num, den;
    double domain;
    double out;
    struct block_list stages;
};

#define SELF struct transfer
static const struct pin pins[] = {
    CONTROL_PINS,
    TRACKING_PINS,
    INPUT(in, "the signal"),
    PARAMETER(num, "the numerator, highest power first", ITEMS(1, MAX_COEFFICIENTS), REQUIRED),
    PARAMETER(den, "the denominator, highest power first", ITEMS(1, MAX_COEFFICIENTS), REQUIRED),
    SETTING(domain, "the variable of num and den", CHOICE(domains)),
    OUTPUT(out, "the response"),
    STATE(stages),
    END_OF_PINS,
};

static const char *measure(void *block, UNUSED double dt)
{
    struct transfer *b = block;

    b->stages.count = b->den.count - 1;
    return NULL;
}

static const char *check(const void *block, UNUSED double dt)
{
    const struct transfer *b = block;

    if (list_values(&b->den)[0] == 0)
        return "den starts with 0; leave that coefficient out";
    for (uint32_t k = 0; k + b->den.count < b->num.count; k++)
        if (fabs(list_values(&b->num)[k]) > 0)
            return "num is of higher order than den; add a lag to den";
    return NULL;
}

/* The coefficient of num that belongs to the same power as den[k]. */
static double numerator(const struct transfer *b, uint32_t k)
{
    return k + b->num.count < b->den.count ? 0
                                           : list_values(&b->num)[k + b->num.count - b->den.count];
}

/* At rest, only the last integrator holds anything, and all delays hold the same. */
static void track(void *block, double value, UNUSED const struct block_tick *tick)
{
    struct transfer *b = block;
    uint32_t first = b->domain == DOMAIN_S ? b->stages.count : 0;
    double gain = 0, size = 0;

    for (uint32_t k = first; k < b->den.count; k++) {
        gain += numerator(b, k);
        size += fabs(numerator(b, k));
    }

    double rest = fabs(gain) > 1e-12 * size ? value / gain : 0;

    for (uint32_t k = 0; k < b->stages.count; k++)
        list_values(&b->stages)[k] = k + 1 >= first ? rest : 0;
    b->out = value;
}

static void step(void *block, struct block_tick *tick)
{
    struct transfer *b = block;
    const double *den = list_values(&b->den);
    double *stages = list_values(&b->stages);
    double through = b->domain == DOMAIN_S ? tick->dt / 2 : 0; /* a stage's gain within the step */
    double stored = 0, power = 1, feedback = 0, loop_gain = den[0];

    for (uint32_t k = 0; k < b->stages.count; k++) {
        stored = stages[k] + through * stored;
        power *= through;
        feedback += den[k + 1] * stored;
        loop_gain += den[k + 1] * power;
    }

    double signal = (b->in - feedback) / loop_gain;

    b->out = numerator(b, 0) * signal;
    for (uint32_t k = 0; k < b->stages.count; k++) {
        double next = stages[k] + through * signal;

        stages[k] = b->domain == DOMAIN_S ? next + through * signal : signal;
        signal = next;
        b->out += numerator(b, k + 1) * signal;
    }
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_TRANSFERFUNCTION_1",
     "domain is z; num and den are the arrays in reverse order"},
    {"TwinCAT", "FB_CTRL_TRANSFERFUNCTION_2",
     "domain is z; num and den are the arrays in reverse order; manual mode is track"},
    {"TwinCAT", "FB_CTRL_DIGITAL_FILTER",
     "domain is z; num is b and den is a, of equal length, and den starts with 1"},
    {0},
};

const struct block_type block_transfer = {
    .name = "transfer",
    .family = "dynamics",
    .summary = "any linear transfer function, in s or z",
    .doc = "num = [1]; den = [5, 1]; is 1 / (5 s + 1). With domain = \"z\", num = [1]; den = [1, "
           "-0.5]; is 1 / (z - 0.5), and a step of z is the loop's period. Each list has at most "
           "256 coefficients.\n\n"
           "After tracking it is at rest at that value, or at 0 if it passes no steady signal.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .measure = measure,
    .check = check,
    .step = step,
    .track = track,
};
