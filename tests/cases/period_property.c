/* SPDX-License-Identifier: MIT */
/* The property `period`: a block's response in seconds does not depend on its sample time. */
#include "base/duration.h"
#include "engine/edit/simulation.h"
#include "tests/cases/properties.h"

/* A case's period is split so finely that the errors of sampling are small beside the tolerance. */
#define COARSE_STEPS 40
#define REFINEMENT 5
#define FINEST_STEPS 25000
#define PERIOD_TOLERANCE 0.1
#define LEAST_SIZE 0.5 /* of an output: a flag that is seldom on may shift a little */

/* Inputs change between windows. An odd length keeps that from racing with a case's own times. */
#define WINDOWS 16
#define WINDOW_STEPS 47 /* coarse ones */

/* Over each window. A bad output counts as 0. */
struct response {
    double means[WINDOWS][FIXTURE_MAX_SIGNALS];
};

static const char *divided(struct pool *pool, const char *duration, int parts)
{
    int64_t ns = 0;

    duration_parse(duration, &ns);
    return pool_strdup(pool, DURATION_TEXT(ns / parts));
}

/* Returns NULL if the case does not load at that period. */
static struct response *respond(const struct trial *trial, int steps)
{
    struct subject subject = *trial->fixture.subject;
    struct test_case *source = &subject.source;
    uint64_t random = trial->random;
    struct fixture fixture;

    source->cycle = divided(trial->pool, source->cycle ? source->cycle : source->period, steps);
    source->period = divided(trial->pool, source->period, steps);
    if (!fixture_open(&fixture, &subject))
        return NULL;

    struct response *response = POOL_NEW(trial->pool, struct response, 1);
    int64_t ticks = trial->fixture.block->loop->period / fixture.program->tasks->cycle *
                    WINDOW_STEPS / COARSE_STEPS;

    for (int window = 0; window < WINDOWS; window++) {
        fixture_stir(&fixture, &random, TEMPER_CALM);
        for (int64_t tick = 0; tick < ticks; tick++) {
            simulation_tick(fixture.program);
            for (size_t i = 0; i < fixture.outputs.count; i++) {
                struct sample sample = signal_read(fixture.outputs.items[i]);

                if (sample.quality == QUALITY_GOOD)
                    response->means[window][i] += sample.value / (double)ticks;
            }
        }
    }
    fixture_close(&fixture);
    return response;
}

static const char *compare_responses(const struct trial *trial, const struct response *coarse,
                                     const struct response *fine)
{
    for (size_t i = 0; i < trial->fixture.outputs.count; i++) {
        double size = 0, difference = 0;

        for (int window = 0; window < WINDOWS; window++) {
            size += fabs(fine->means[window][i]) / WINDOWS;
            difference += fabs(coarse->means[window][i] - fine->means[window][i]) / WINDOWS;
        }
        if (difference > PERIOD_TOLERANCE * fmax(size, LEAST_SIZE))
            return pool_printf(trial->pool, "%s is about %.3g, and differs by %.3g between the two",
                               signal_name(trial->pool, trial->fixture.outputs.items[i]), size,
                               difference);
    }
    return NULL;
}

/*
 * Where a random input comes within a sample of a threshold, or a limit clips a spike that is one
 * sample long, a right block differs too, but no longer once the samples are short enough. So does
 * a block that counts a short time in samples, which is why the usual seed allows no second try.
 */
const char *ignores_period(struct trial *trial)
{
    const struct response *coarse = respond(trial, COARSE_STEPS);
    const char *fault = property_untried;

    for (int steps = COARSE_STEPS * REFINEMENT; coarse && fault && steps <= FINEST_STEPS;
         steps *= REFINEMENT) {
        const struct response *fine = respond(trial, steps);

        if (fine)
            fault = compare_responses(trial, coarse, fine);
        coarse = trial->is_usual ? NULL : fine;
    }
    return fault;
}
