/* SPDX-License-Identifier: MIT */
/*
 * The property `starting`. While one input is starting, a block shows nothing that the input's
 * value could yet change, and if it shows nothing at all its state stays as it was.
 */
#include "engine/edit/simulation.h"
#include "tests/cases/properties.h"

#define PROBES 6
#define TICKS_BETWEEN 10

static void run_loop_once(const struct fixture *fixture)
{
    do
        simulation_tick(fixture->program);
    while (!loop_clock(fixture->block->loop)->due);
}

/* Those go on as in a hold, with the input's last value. */
static bool makes_pulses(const struct fixture *fixture)
{
    for (uint32_t i = fixture->block->index; i < fixture->block->end; i++)
        if (fixture->program->blocks.items[i]->type->fast)
            return true;
    return false;
}

static const char *check_outputs(const struct trial *trial)
{
    for (size_t i = 0; i < trial->fixture.outputs.count; i++) {
        struct sample got = signal_read(trial->fixture.outputs.items[i]),
                      known = signal_read(trial->twin.outputs.items[i]);

        if (quality_is_fault(got.quality)
                ? known.quality == QUALITY_GOOD
                : got.quality == QUALITY_GOOD && !makes_pulses(&trial->fixture) &&
                      (known.quality != QUALITY_GOOD || known.value != got.value))
            return trial_describe(trial, trial->fixture.outputs.items[i],
                                  pool_printf(trial->pool, "but %.17g (%s) once it has come",
                                              known.value, quality_name(known.quality)));
    }
    return NULL;
}

static const char *check_state(const struct trial *trial)
{
    struct block *block = trial->fixture.block;

    if (block_is_container(block) || block->type->fast || trial->fixture.outputs.count == 0 ||
        !quality_is_starting(signal_read(trial->fixture.outputs.items[0]).quality))
        return NULL;
    /* Its delays and bypasses go on, so that no wait puts a trip off. */
    if (name_equal(block->type->name, "interlock"))
        return NULL;
    PIN_FOR_EACH (pin, block->type->pins) {
        /* The phase notes the pause, and an output notes an inhibit. */
        if (pin_is_input(pin) || name_equal(pin->name, "phase") || name_equal(pin->name, "silent"))
            continue;
        for (uint32_t i = 0; i < block_pin_items(block, pin); i++) {
            const struct pin *same = &trial->twin.block->type->pins[pin - block->type->pins];

            if (signal_read((struct signal){block, pin, i}).value !=
                signal_read((struct signal){trial->twin.block, same, i}).value)
                return trial_describe(trial, (struct signal){block, pin, i},
                                      "which a wait has changed");
        }
    }
    return NULL;
}

static const char *probe(struct trial *trial, size_t input)
{
    struct fixture *fixture = &trial->fixture;
    const struct pin *pin = fixture->inputs.items[input].pin;
    struct sample known = fixture->given[input];

    /* Parameters must fit each other, and a safe value is the last one until the next has come. */
    if (pin->role == PIN_INPUT && !makes_pulses(fixture))
        known.value = calm_value(pin, fixture->subject->usual[input], &trial->random);
    fixture_copy(&trial->twin, fixture);
    fixture_give(fixture, input, (struct sample){0, QUALITY_WAITING});
    run_loop_once(fixture);

    const char *fault = check_state(trial);

    fixture_give(&trial->twin, input, known);
    run_loop_once(&trial->twin);
    if (!fault)
        fault = check_outputs(trial);
    fixture_give(fixture, input, known);
    return fault ? pool_printf(trial->pool, "with %s starting, %s", pin->name, fault) : NULL;
}

const char *waits_for_inputs(struct trial *trial)
{
    struct fixture *fixture = &trial->fixture;
    const char *fault = NULL;

    for (int i = 0; i < PROBES && fixture->inputs.count && !fault; i++) {
        size_t input = random_below(&trial->random, fixture->inputs.count);

        for (int tick = 0; tick < i * TICKS_BETWEEN; tick++) {
            fixture_stir(fixture, &trial->random, TEMPER_FAULTY);
            simulation_tick(fixture->program);
        }
        if (fixture->given[input].quality == QUALITY_GOOD)
            fault = probe(trial, input);
    }
    return fault;
}
