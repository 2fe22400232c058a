/* SPDX-License-Identifier: MIT */
/* The pid that is tuned: finding it, and turning gains into settings of it or of its templates. */
#include "engine/tuning/controller.h"

#include "base/nanoseconds.h"
#include "base/text.h"
#include "blocks/control/tuner.h"
#include "engine/model/constants.h"
#include "engine/model/display.h"
#include "engine/model/pin_value.h"
#include "engine/model/signals.h"

#include <stdlib.h>

#define MOST_KNOBS 32
#define MOST_PINS 6

/*
 * A constant that a pin of the pid depends on: the pin itself, or an input of a template around it.
 */
struct knob {
    struct signal signal;
    double value;
};

struct knobs {
    struct knob items[MOST_KNOBS];
    int count;
};

struct wish {
    const char *pin;
    double value;
};

struct block *controller_find(const struct program *program, const char *name,
                              struct errors *errors)
{
    struct block *block = block_find(program, name, errors), *found[2] = {0};

    if (!block)
        return NULL;
    if (block->type == &block_tuner)
        return tuner_controller(block);
    for (uint32_t i = block->index; i < block->end; i++)
        if (program->blocks.items[i]->type == &block_pid)
            found[found[0] != NULL] = program->blocks.items[i];
    if (found[1]) {
        errors_add(errors, NOWHERE, "%s holds more than one pid", block->name);
        errors_hint(errors, "name one, such as %s or %s", found[0]->name, found[1]->name);
    } else if (!found[0]) {
        errors_add(errors, NOWHERE, "%s is not a pid, and holds none", block->name);
        errors_hint(errors, "for another controller, record a step and use tune --data");
    }
    return found[1] ? NULL : found[0];
}

struct block *tuner_controller(struct block *tuner)
{
    const struct wiring *wiring = signal_wiring(block_signal(tuner, "controller"));
    struct block *block =
        wiring && wiring->expression.count == 1 ? wiring->sources->signal.block : NULL;

    return block && block->type == &block_pid && block->loop == tuner->loop ? block : NULL;
}

struct block *controller_tuner(const struct program *program, const struct block *pid)
{
    for (uint32_t i = pid->loop->block->index; i < pid->loop->block->end; i++) {
        struct block *block = program->blocks.items[i];

        if (block->type == &block_tuner && tuner_controller(block) == pid)
            return block;
    }
    return NULL;
}

void tuners_check(const struct program *program, struct errors *errors)
{
    ARRAY_FOR_EACH (entry, program->blocks) {
        struct block *block = *entry;

        if (block->type != &block_tuner)
            continue;

        /* A name that is wrong has been reported. */
        struct signal pin = block_signal(block, "controller");

        if (!signal_wiring(pin) && isnan(*signal_constant(pin)))
            continue;
        if (!tuner_controller(block))
            errors_add(errors, block->place, "%s: controller must name a pid in the same loop",
                       block->name);
        else if (controller_tuner(program, tuner_controller(block)) != block)
            errors_add(errors, block->place, "%s: %s has a tuner already", block->name,
                       tuner_controller(block)->name);
    }
}

double controller_constant(struct block *pid, const char *pin)
{
    return *signal_constant(block_signal(pid, pin));
}

bool controller_sees_only_error(struct block *pid)
{
    return !isnan(controller_constant(pid, "pv")) && isnan(controller_constant(pid, "sp"));
}

static bool has_form(struct block *pid, const char *form)
{
    return controller_constant(pid, "form") ==
           word_index(block_signal(pid, "form").pin->choices, form);
}

/* A gain that no input of such a template feeds could not be copied into the file. */
static bool is_sealed(struct block *pid, const char *pin)
{
    return pid->parent->type->is_library_template && !signal_wiring(block_signal(pid, pin));
}

struct controller_traits controller_traits(struct block *pid)
{
    double c = controller_constant(pid, "c");
    double range = controller_constant(pid, "max") - controller_constant(pid, "min");

    return (struct controller_traits){
        .period = ns_to_seconds(block_period(pid)),
        .c = isnan(c) ? 1 : c,
        .series = has_form(pid, "series"),
        .unweighted = controller_sees_only_error(pid) || is_sealed(pid, "b"),
        .tied_filter = signal_wiring(signal_upstream(block_signal(pid, "tf"))) != NULL,
        .range = range > 0 && isfinite(range) ? range : 0,
    };
}

static struct knob *find_knob(struct knobs *knobs, struct signal signal)
{
    for (struct knob *knob = knobs->items; knob < knobs->items + knobs->count; knob++)
        if (signal_equal(knob->signal, signal))
            return knob;
    return NULL;
}

static void add_knobs(struct knobs *knobs, struct signal signal)
{
    const struct wiring *wiring = signal_wiring(signal);

    if (!wiring && !block_is_loop(signal.block) && !find_knob(knobs, signal) &&
        knobs->count < MOST_KNOBS)
        knobs->items[knobs->count++] = (struct knob){signal, *signal_constant(signal)};
    for (uint32_t i = 0; wiring && i < wiring->source_count; i++)
        if (is_outer_input(signal.block, &wiring->sources[i]))
            add_knobs(knobs, wiring->sources[i].signal);
}

/* What the signal would be with the knobs as they are; NaN if only a tick can tell. */
static double value_with(struct signal signal, void *knobs)
{
    const struct wiring *wiring = signal_wiring(signal);
    const struct knob *knob = find_knob(knobs, signal);
    double value;

    if (!wiring)
        return knob ? knob->value : *signal_constant(signal);
    wiring_foresee(wiring, value_with, knobs, &value);
    return value;
}

static bool is_met(struct knobs *knobs, struct signal pin, double wanted)
{
    return fabs(value_with(pin, knobs) - wanted) <= 1e-6 * fabs(wanted);
}

/* Takes off what rounding has added to a quotient. */
static double tidied(double value)
{
    char text[32];

    snprintf(text, sizeof text, "%.9g", value);
    return strtod(text, NULL);
}

/* Finds the knob's value if the pin is proportional to it, or to its inverse, near the answer. */
static bool turn(struct knobs *knobs, struct knob *knob, struct signal pin, double wanted)
{
    const double before = knob->value, starts[] = {wanted, before, 1};

    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        knob->value = starts[i];

        double ratio = wanted / value_with(pin, knobs);
        const double guesses[] = {starts[i], starts[i] * ratio, starts[i] / ratio};

        for (size_t j = 0; j < COUNT_OF(guesses); j++) {
            knob->value = tidied(guesses[j]);
            if (isfinite(knob->value) && pin_admit(knob->signal.pin, &knob->value) &&
                is_met(knobs, pin, wanted))
                return true;
        }
    }
    knob->value = before;
    return false;
}

static void explain(struct edit *edit, struct signal pin, double wanted)
{
    struct pool *pool = &edit->errors->pool;
    const struct wiring *wiring = signal_wiring(pin), *outer = signal_wiring(signal_upstream(pin));
    struct knobs knobs = {0};
    bool is_live = isnan(value_with(pin, &knobs));

    edit->failed = true;
    errors_add(edit->errors, NOWHERE, "%s cannot be made %g: it reads \"%s\", which %s",
               signal_name(pool, pin), wanted,
               outer    ? outer->text
               : wiring ? wiring->text
                        : "",
               is_live ? "depends on other blocks" : "no setting of one input brings there");
    errors_hint(edit->errors, "set what feeds it yourself");
    add_knobs(&knobs, pin);
    for (const struct knob *knob = knobs.items; knob < knobs.items + knobs.count && !is_live;
         knob++)
        if (knob->signal.pin->kind == PIN_BOOLEAN && !knob->value)
            errors_hint(edit->errors, "set %s first, or choose other terms with --terms",
                        signal_name(pool, knob->signal));
}

/* A knob that an earlier pin depends on stays as that pin needs it. */
static bool meet(struct edit *edit, struct knobs *knobs, struct signal pin, double wanted)
{
    int first = knobs->count;

    add_knobs(knobs, pin);
    if (is_met(knobs, pin, wanted))
        return true;
    for (struct knob *knob = knobs->items + first; knob < knobs->items + knobs->count; knob++)
        if (knob->signal.pin->kind != PIN_BOOLEAN && turn(knobs, knob, pin, wanted))
            return true;
    explain(edit, pin, wanted);
    return false;
}

static int list_wishes(struct wish *wishes, struct block *pid, struct gains gains)
{
    bool parallel = has_form(pid, "parallel");
    int count = 0;

    /* The standard form, which is the first, can do what the series form cannot. */
    if (has_form(pid, "series") ? !gains_to_series(&gains) : !parallel)
        wishes[count++] = (struct wish){"form", 0};
    wishes[count++] = (struct wish){"kp", gains.kp};
    wishes[count++] = parallel ? (struct wish){"ki", gains.ti > 0 ? gains.kp / gains.ti : 0}
                               : (struct wish){"ti", gains.ti};
    wishes[count++] =
        parallel ? (struct wish){"kd", gains.kp * gains.td} : (struct wish){"td", gains.td};
    if (gains.td > 0)
        wishes[count++] = (struct wish){"tf", gains.tf};
    if (!isnan(gains.b) && !controller_sees_only_error(pid))
        wishes[count++] = (struct wish){"b", gains.b};
    return count;
}

void edit_set_if_new(struct edit *edit, struct signal signal, double value)
{
    if (value != *signal_constant(signal))
        edit_set_signal(edit, signal, value);
}

void controller_set_gains(struct edit *edit, struct block *pid, struct gains gains)
{
    struct wish wishes[MOST_PINS];
    struct knobs knobs = {0};
    int count = list_wishes(wishes, pid, gains);

    for (const struct wish *wish = wishes; wish < wishes + count; wish++)
        if (!meet(edit, &knobs, block_signal(pid, wish->pin), wish->value))
            return;
    for (const struct knob *knob = knobs.items; knob < knobs.items + knobs.count; knob++)
        edit_set_if_new(edit, knob->signal, knob->value);
}
