/* SPDX-License-Identifier: MIT */
/* What must hold for every block type. */
#include "tests/cases/properties.h"

#include "base/duration.h"
#include "engine/edit/simulation.h"

#define TICKS 300
#define TICKS_TO_RECOVER 10
#define RELOADS 6

/* A case's period is split so finely that the errors of sampling are small beside the tolerance. */
#define COARSE_STEPS 40
#define FINE_STEPS 200
#define PERIOD_TOLERANCE 0.1
#define LEAST_SIZE 0.5 /* of an output: a flag that is seldom on may shift a little */

/* Inputs change between windows. An odd length keeps that from racing with a case's own times. */
#define WINDOWS 16
#define WINDOW_STEPS 47 /* coarse ones */

const char property_untried[] = "no case lets it be tried";

static const struct task *task_of(const struct fixture *fixture)
{
    return fixture->program->tasks;
}

static const char *describe(const struct trial *trial, struct signal signal, const char *fault)
{
    struct sample sample = signal_read(signal);

    return pool_printf(trial->pool, "at %s, %s is %.17g (%s), %s",
                       DURATION_TEXT(task_of(&trial->fixture)->clock.last),
                       signal_name(trial->pool, signal), sample.value, quality_name(sample.quality),
                       fault);
}

/* Now and then some ticks are missed. */
static void stir_and_tick(struct fixture *fixture, uint64_t *random, enum temper temper)
{
    int64_t missed = random_below(random, 50) == 0 ? (int64_t)random_below(random, 1000) : 0;

    fixture_stir(fixture, random, temper);
    simulation_tick_at(fixture->program,
                       simulation_next(fixture->program) + missed * task_of(fixture)->cycle);
}

static void run_periods(struct fixture *fixture, int count)
{
    int64_t period = fixture->block->loop->period,
            end = (simulation_next(fixture->program) / period + 1 + count) * period;

    while (simulation_next(fixture->program) < end)
        simulation_tick(fixture->program);
}

/* A bad output's value means nothing. */
static const char *compare_outputs(const struct trial *trial, const char *twin)
{
    for (size_t i = 0; i < trial->fixture.outputs.count; i++) {
        struct sample got = signal_read(trial->fixture.outputs.items[i]),
                      wanted = signal_read(trial->twin.outputs.items[i]);

        if (got.quality != wanted.quality ||
            (got.quality == QUALITY_GOOD && got.value != wanted.value))
            return describe(trial, trial->fixture.outputs.items[i],
                            pool_printf(trial->pool, "but %.17g (%s) %s", wanted.value,
                                        quality_name(wanted.quality), twin));
    }
    return NULL;
}

static const char *check_cells(const struct trial *trial, struct block *block, bool histories)
{
    PIN_FOR_EACH (pin, block->type->pins) {
        for (uint32_t i = 0;
             !pin_is_input(pin) && pin->is_history <= histories && i < block_pin_items(block, pin);
             i++) {
            struct signal signal = {block, pin, i};
            double value = signal_read(signal).value, admitted = value;

            if (!isfinite(value))
                return describe(trial, signal, "which is not finite");
            if (pin->role == PIN_OUTPUT && (!pin_admit(pin, &admitted) || admitted != value))
                return describe(trial, signal, "which is not of the pin's kind or range");
        }
    }
    return NULL;
}

static const char *stays_finite(struct trial *trial)
{
    const struct block *block = trial->fixture.block;
    const char *fault = NULL;

    for (int tick = 1; tick <= TICKS && !fault; tick++) {
        stir_and_tick(&trial->fixture, &trial->random, TEMPER_WILD);
        for (uint32_t i = block->index; i < block->end && !fault; i++)
            fault = check_cells(trial, trial->fixture.program->blocks.items[i], tick == TICKS);
    }
    return fault;
}

static double input_or(const struct fixture *fixture, const char *name, double otherwise)
{
    int input = signals_find(&fixture->inputs, name);

    return input < 0                                       ? otherwise
           : fixture->given[input].quality == QUALITY_GOOD ? fixture->given[input].value
                                                           : NAN;
}

/* A block that is disabled or held does not follow its limits, and nor does one that is not due. */
static const char *keeps_limits(struct trial *trial)
{
    struct fixture *fixture = &trial->fixture;
    int out = signals_find(&fixture->outputs, "out");

    if (out < 0 || fixture->outputs.items[out].pin->kind != PIN_NUMBER)
        return NULL;
    for (int tick = 0; tick < TICKS; tick++) {
        stir_and_tick(fixture, &trial->random, tick < TICKS / 2 ? TEMPER_FAULTY : TEMPER_WILD);

        struct sample got = signal_read(fixture->outputs.items[out]);
        double min = input_or(fixture, "min", -INFINITY), max = input_or(fixture, "max", INFINITY);

        if (got.quality == QUALITY_GOOD && input_or(fixture, "enable", 1) == 1 &&
            input_or(fixture, "hold", 0) == 0 && task_loop_clock(task_of(fixture), 0)->due &&
            !isnan(min + max) && (got.value < min || got.value > max))
            return describe(trial, fixture->outputs.items[out],
                            pool_printf(trial->pool, "outside %g to %g", min, max));
    }
    return NULL;
}

static const char *recovers(struct trial *trial)
{
    run_periods(&trial->twin, TICKS_TO_RECOVER);
    for (int tick = 1; tick <= TICKS; tick++) {
        stir_and_tick(&trial->fixture, &trial->random, TEMPER_WILD);
        if (tick % (TICKS / 10) > 0)
            continue;
        fixture_give_usual(&trial->fixture);
        run_periods(&trial->fixture, TICKS_TO_RECOVER);
        for (size_t i = 0; i < trial->fixture.outputs.count; i++)
            if (signal_read(trial->twin.outputs.items[i]).quality == QUALITY_GOOD &&
                signal_read(trial->fixture.outputs.items[i]).quality != QUALITY_GOOD)
                return describe(trial, trial->fixture.outputs.items[i],
                                "though its inputs are as usual again");
    }
    return NULL;
}

static const char *run_beside_twin(struct trial *trial, int ticks, enum temper temper,
                                   const char *twin)
{
    const char *fault = NULL;

    for (int tick = 0; tick < ticks && !fault; tick++) {
        stir_and_tick(&trial->twin, &(uint64_t){trial->random}, temper);
        stir_and_tick(&trial->fixture, &trial->random, temper);
        fault = compare_outputs(trial, twin);
    }
    return fault;
}

/* A type without a reset must have no memory. */
static const char *resets(struct trial *trial)
{
    static const char twin[] = "after a fresh start";
    struct fixture *fixture = &trial->fixture;
    int reset = signals_find(&fixture->inputs,
                             signals_find(&fixture->inputs, "com_rst") < 0 ? "reset" : "com_rst");

    for (int tick = 0; tick < TICKS / 3; tick++)
        stir_and_tick(fixture, &trial->random, TEMPER_WILD);
    fixture_give_usual(fixture);
    if (reset >= 0)
        fixture_give(fixture, (size_t)reset, (struct sample){1});
    run_periods(fixture, 1);
    fixture_give_usual(fixture);
    simulation_tick_at(trial->twin.program, simulation_next(fixture->program));
    simulation_tick(fixture->program);

    const char *fault = compare_outputs(trial, twin);

    return fault ? fault : run_beside_twin(trial, TICKS / 3, TEMPER_FAULTY, twin);
}

static const char *survives_reloads(struct trial *trial)
{
    const char *fault = NULL;

    for (int i = 0; i <= RELOADS && !fault; i++) {
        if (i > 0)
            fixture_reload(&trial->fixture);
        fault = run_beside_twin(trial, TICKS / RELOADS,
                                i < RELOADS / 2 ? TEMPER_FAULTY : TEMPER_WILD, "without a reload");
    }
    return fault;
}

/* Saved state can be edited. The sanitizers, and a hang or a crash, tell more than the result. */
static const char *takes_any_state(struct trial *trial)
{
    struct fixture *fixture = &trial->fixture;

    for (int tick = 0; tick < TICKS / 3; tick++) {
        if (tick % 2)
            fixture_spoil_state(fixture, &trial->random);
        stir_and_tick(fixture, &trial->random, TEMPER_CALM);
        for (size_t i = 0; i < fixture->outputs.count; i++)
            if (!isfinite(signal_read(fixture->outputs.items[i]).value))
                return describe(trial, fixture->outputs.items[i], "which is not finite");
    }
    return NULL;
}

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
    struct block_case *source = &subject.source;
    uint64_t random = trial->random;
    struct fixture fixture;

    source->cycle = divided(trial->pool, source->cycle ? source->cycle : source->period, steps);
    source->period = divided(trial->pool, source->period, steps);
    if (!fixture_open(&fixture, &subject))
        return NULL;

    struct response *response = POOL_NEW(trial->pool, struct response, 1);
    int64_t ticks =
        trial->fixture.block->loop->period / task_of(&fixture)->cycle * WINDOW_STEPS / COARSE_STEPS;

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

static const char *ignores_period(struct trial *trial)
{
    const struct response *coarse = respond(trial, COARSE_STEPS),
                          *fine = respond(trial, FINE_STEPS);

    if (!coarse || !fine)
        return property_untried;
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

const struct property properties[] = {
    {"table", check_table},
    {"vocabulary", check_vocabulary},
    {"finite", NULL, stays_finite},
    {"limits", NULL, keeps_limits},
    {"recovery", NULL, recovers},
    {"reset", NULL, resets},
    {"reload", NULL, survives_reloads},
    {"state", NULL, takes_any_state},
    {"period", NULL, ignores_period},
    {0},
};
