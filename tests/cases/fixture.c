/* SPDX-License-Identifier: MIT */
/* One block of a case, with all its inputs in the test's hands. */
#include "tests/cases/fixture.h"

#include "blocks/arithmetic.h"
#include "engine/edit/carry_over.h"
#include "engine/edit/simulation.h"
#include "engine/model/rows.h"
#include "engine/run/start.h"

#include <assert.h>
#include <float.h>
#include <fnmatch.h>
#include <stdlib.h>

static void add_signal(struct signal signal, void *context)
{
    struct fixture *fixture = context;
    const struct block *block = signal.block;
    struct signals *list = signal.pin->role == PIN_OUTPUT ? &fixture->outputs : &fixture->inputs;
    const char *ignored = fixture->subject->ignored;
    enum pin_origin idle = fixture->subject->source.real ? PIN_FROM_MODEL : PIN_FROM_DEVICE;

    /* No one can give a pin the other infinity, which the loader may leave there. */
    if (signal.pin->word && *signal_constant(signal) == -pin_word_value(signal.pin))
        return;
    if (signal.pin->role == PIN_SETTING || signal.pin->origin == idle ||
        (list == &fixture->outputs && ignored && fnmatch(ignored, signal.pin->name, 0) == 0) ||
        (block->fixed && block->fixed[signal.pin - block->type->pins]))
        return;
    assert(list->count < FIXTURE_MAX_SIGNALS);
    list->items[list->count++] = signal;
}

static bool load(struct fixture *fixture)
{
    struct errors errors = {0};

    fixture->program = case_load(&fixture->subject->source, &errors);
    errors_free(&errors);
    if (!fixture->program)
        return false;
    fixture->block = block_named(fixture->program, fixture->subject->name);
    fixture->inputs.count = fixture->outputs.count = 0;
    block_visit_signals(fixture->block, add_signal, fixture);
    return true;
}

static double within_range(const struct pin *pin, double value)
{
    /* A task takes a denormal for 0. */
    double above_min = pin->min == 0 ? DBL_MIN : nextafter(pin->min, INFINITY);

    if (pin->limited)
        value = clamp(value, pin->min_excluded ? above_min : pin->min, pin->max);
    pin_admit(pin, &value);
    return value;
}

void subject_measure(struct subject *subject)
{
    struct fixture fixture = {subject};

    load(&fixture);
    simulation_tick(fixture.program);
    for (size_t i = 0; i < fixture.inputs.count; i++) {
        double value = signal_read(fixture.inputs.items[i]).value;
        const struct pin *pin = fixture.inputs.items[i].pin;

        /* A wire that is out of range at first leaves its pin without a valid value. */
        subject->usual[i] = isinf(value) || (!isnan(value) && pin_admit(pin, &value))
                                ? value
                                : within_range(pin, 1);
    }
    fixture_close(&fixture);
}

bool fixture_open(struct fixture *fixture, const struct subject *subject)
{
    *fixture = (struct fixture){subject};
    if (!load(fixture))
        return false;
    for (size_t i = 0; i < fixture->inputs.count; i++)
        fixture->given[i].value = NAN;
    fixture_give_usual(fixture);
    return true;
}

void fixture_close(struct fixture *fixture)
{
    program_free(fixture->program);
}

void fixture_copy(struct fixture *copy, const struct fixture *original)
{
    struct program *running = original->program, *replaced = copy->program;

    memmove(copy->given, original->given, sizeof copy->given);
    load(copy);
    carry_over_reload(running, copy->program);
    program_free(replaced);
}

static void clear_row(struct block *block, const char *name)
{
    struct signal row = {block, block_row(block, name)};

    task_write(signal_task(row), signal_cell(row), (struct sample){0});
}

/*
 * Here forces stand for wires. A start would end them, and not send what follows from them. It also
 * drops the presses that wait.
 */
void fixture_pause_forces(struct fixture *fixture, bool restarts)
{
    struct program *running = fixture->program;
    bool was_forced[FIXTURE_MAX_SIGNALS] = {false};
    struct errors errors = {0};
    struct edit edit = {running, &errors};

    for (size_t i = 0; i < fixture->inputs.count; i++) {
        was_forced[i] = signal_force(running, fixture->inputs.items[i]);
        if (was_forced[i])
            edit_unforce_signal(&edit, fixture->inputs.items[i]);
    }
    simulation_apply(&edit);
    if (block_is_field_output(fixture->block)) {
        clear_row(fixture->block, "from_force");
        clear_row(fixture->block, "safe_from_force");
    }
    PIN_FOR_EACH (pin, fixture->block->type->pins)
        if (pin->counts_presses)
            clear_row(fixture->block, pin->name);
    if (restarts) {
        load(fixture);
        carry_over_restart(running, fixture->program, true, 0);
        program_free(running);
    }
    edit = (struct edit){fixture->program, &errors};
    for (size_t i = 0; i < fixture->inputs.count; i++)
        if (was_forced[i])
            edit_force_signal(&edit, fixture->inputs.items[i], fixture->given[i]);
    simulation_apply(&edit);
    errors_free(&errors);
}

int signals_find(const struct signals *signals, const char *name)
{
    for (size_t i = 0; i < signals->count; i++)
        if (name_equal(signals->items[i].pin->name, name))
            return (int)i;
    return -1;
}

void fixture_give(struct fixture *fixture, size_t input, struct sample sample)
{
    struct errors errors = {0};
    struct edit set = {fixture->program, &errors}, force = set;

    simulation_drive(&set, fixture->inputs.items[input], sample);
    edit_force_signal(&force, fixture->inputs.items[input], sample);
    if (!simulation_apply(&set) && !simulation_apply(&force)) {
        errors_print(&errors, stderr);
        abort();
    }
    fixture->given[input] = sample;
    errors_free(&errors);
}

void fixture_give_usual(struct fixture *fixture)
{
    for (size_t i = 0; i < fixture->inputs.count; i++)
        if (fixture->given[i].value != fixture->subject->usual[i] ||
            fixture->given[i].quality != QUALITY_GOOD)
            fixture_give(fixture, i, (struct sample){fixture->subject->usual[i]});
}

/* Knuth's linear congruential generator, of which the upper bits are good. */
size_t random_below(uint64_t *random, size_t count)
{
    *random = *random * 6364136223846793005U + 1442695040888963407U;
    return (size_t)((*random >> 33) % count);
}

double calm_value(const struct pin *pin, double usual, uint64_t *random)
{
    double share = (double)random_below(random, 1000) / 1000;

    if (pin->kind == PIN_BOOLEAN)
        return share < 0.5;
    if (pin->kind == PIN_CHOICE)
        return floor(share * (pin->max + 1));
    if (isinf(usual))
        return usual;
    if (pin->kind == PIN_TIME || pin->min_excluded)
        return within_range(pin, usual * (0.5 + 1.5 * share));
    return within_range(pin, usual + (2 * share - 1) *
                                         fmax(fabs(usual), pin->kind == PIN_INTEGER ? 2 : 10));
}

static double wild_value(const struct pin *pin, uint64_t *random)
{
    static const double sizes[] = {0,   DBL_TRUE_MIN, 1e-300, 1e-12, 1,     100,   0x1p31,
                                   1e9, 0x1p32,       0x1p64, 1e149, 1e200, 1e308, DBL_MAX};
    size_t pick = random_below(random, COUNT_OF(sizes) + (pin->word != NULL));

    if (pick == COUNT_OF(sizes))
        return pin_word_value(pin);
    return within_range(pin, random_below(random, 2) ? sizes[pick] : -sizes[pick]);
}

/*
 * Inputs soon go back to their usual values, and bad ones sooner, or a block with many would hardly
 * ever be enabled, good and in automatic mode all at once.
 */
void fixture_stir(struct fixture *fixture, uint64_t *random, enum temper temper)
{
    for (size_t i = 0; i < fixture->inputs.count; i++) {
        const struct pin *pin = fixture->inputs.items[i].pin;
        struct sample sample = {fixture->subject->usual[i]};

        if (fixture->given[i].quality != QUALITY_GOOD || fixture->given[i].value != sample.value) {
            if (random_below(random, fixture->given[i].quality != QUALITY_GOOD ? 2 : 6) == 0)
                fixture_give(fixture, i, sample);
            continue;
        }
        if (random_below(random, 2 * fixture->inputs.count) > 0 ||
            (temper == TEMPER_CALM && (pin->role == PIN_PARAMETER || pin->choices)))
            continue;

        size_t kind = random_below(random, 6);

        if (kind == 0 && temper >= TEMPER_FAULTY)
            sample.quality = QUALITY_COMM;
        else if (kind <= 2 && temper == TEMPER_WILD)
            sample.value = wild_value(pin, random);
        else
            sample.value = calm_value(pin, sample.value, random);
        fixture_give(fixture, i, sample);
    }
}

void fixture_spoil_state(struct fixture *fixture, uint64_t *random)
{
    struct block *block = fixture->block;

    PIN_FOR_EACH (pin, block->type->pins) {
        uint32_t count = block_pin_items(block, pin);

        if (pin_is_input(pin) || !count || random_below(random, 4) > 0)
            continue;

        struct signal signal = {block, pin, (uint32_t)random_below(random, count)};

        signal_task(signal)->values[signal_cell(signal)] = wild_value(&(struct pin){0}, random);
    }
    if (block_is_container(block))
        return;
    /* State is restored only into a block that has not run yet. */
    block->loop->task->paces[block->op] = PACE_FULL;
    task_tell_outage(block->loop->task, block->op, (struct outage){0}, true);
}
