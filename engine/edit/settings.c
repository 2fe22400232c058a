/* SPDX-License-Identifier: MIT */
/* Lists a program's settings, and makes them again in another. */
#include "engine/edit/settings.h"

#include "base/nanoseconds.h"
#include "engine/edit/simulation.h"
#include "engine/model/pin_value.h"
#include "engine/model/signals.h"
#include "engine/model/timing.h"

#include <string.h>

struct listing {
    const struct program *program;
    struct pool *pool;
    struct settings settings;
};

double signal_file_value(struct signal signal)
{
    const struct block *block = signal.block;

    return (block->file_constants ? block->file_constants
                                  : block->constants)[signal_offset(signal)];
}

static void list_if_set(struct signal signal, void *context)
{
    struct listing *listing = context;
    struct pool *pool = listing->pool;

    if (edit_obstacle(listing->program, signal))
        return;

    double value = *signal_constant(signal), file_value = signal_file_value(signal);

    if (value != file_value)
        ARRAY_PUSH(pool, listing->settings,
                   (struct setting){signal_name(pool, signal),
                                    pin_value_text(pool, signal.pin, value),
                                    pin_value_text(pool, signal.pin, file_value)});
}

struct settings settings_list(const struct program *program, struct pool *pool)
{
    struct listing listing = {program, pool};

    ARRAY_FOR_EACH (block, program->blocks)
        if ((*block)->file_constants)
            block_visit_signals(*block, list_if_set, &listing);
    return listing.settings;
}

/* In 0.1.0 a template's input could take no word, and 0 was the default in its place. */
static bool file_is_unchanged(struct signal signal, double value_then)
{
    double now = signal_file_value(signal);

    return value_then == now || (value_then == 0 && isinf(now) && block_is_container(signal.block));
}

static void add_setting(struct edit *edit, struct setting *setting)
{
    struct signal signal;
    double value, file_value;

    if (!signal_find(edit->program, setting->name, &signal, edit->errors) ||
        edit_obstacle(edit->program, signal) || signal.pin->is_momentary)
        setting->fate = SETTING_GONE;
    else if (!pin_read_constant(signal.pin, setting->file_value, &file_value, "", NOWHERE,
                                edit->errors) ||
             !file_is_unchanged(signal, file_value))
        setting->fate = SETTING_OVERRULED;
    else if (!pin_read_constant(signal.pin, setting->value, &value, "", NOWHERE, edit->errors))
        setting->fate = SETTING_REFUSED;
    else
        edit_set_signal(edit, signal, value);
}

static bool restore_together(struct program *program, struct setting *settings, size_t count)
{
    struct errors refusals = {0};
    struct edit edit = {program, &refusals, .restores = true};

    for (size_t i = 0; i < count; i++)
        add_setting(&edit, &settings[i]);

    bool restored = simulation_apply(&edit);

    errors_free(&refusals);
    return restored;
}

/* One that fits may make room for another that did not. */
static void restore_singly(struct program *program, struct setting *settings, size_t count)
{
    for (size_t i = 0; i < count; i++)
        settings[i].fate = SETTING_REFUSED;
    for (bool progress = true; progress;) {
        progress = false;
        for (struct setting *setting = settings; setting < settings + count; setting++) {
            if (setting->fate != SETTING_REFUSED)
                continue;
            setting->fate = SETTING_KEPT;
            if (!restore_together(program, setting, 1))
                setting->fate = SETTING_REFUSED;
            progress |= setting->fate == SETTING_KEPT;
        }
    }
}

static bool on_same_block(const struct setting *a, const struct setting *b)
{
    const char *dot = strrchr(a->name, '.');

    return dot && strncmp(a->name, b->name, (size_t)(dot - a->name) + 1) == 0;
}

/* A block's settings may fit only together, as min and max do. If they do not, each tries alone. */
void settings_restore(struct program *program, struct settings settings)
{
    for (size_t first = 0, end; first < settings.count; first = end) {
        for (end = first + 1;
             end < settings.count && on_same_block(&settings.items[first], &settings.items[end]);)
            end++;
        if (restore_together(program, &settings.items[first], end - first))
            continue;
        restore_singly(program, &settings.items[first], end - first);
    }
}

static struct signal loop_signal(struct block *loop, int pin)
{
    return (struct signal){loop, &loop_type.pins[pin]};
}

struct automatic_offsets automatic_offsets_list(const struct program *program, struct pool *pool)
{
    struct automatic_offsets offsets = {0};

    for (size_t i = 0; i < program->blocks.count; i = program->blocks.items[i]->end) {
        struct block *loop = program->blocks.items[i];

        if (loop->loop->has_automatic_offset && block_runs(program, loop))
            ARRAY_PUSH(
                pool, offsets,
                (struct automatic_offset){loop->name, ns_to_seconds(loop->loop->task->cycle),
                                          signal_file_value(loop_signal(loop, LOOP_PERIOD)),
                                          signal_file_value(loop_signal(loop, LOOP_OFFSET))});
    }
    return offsets;
}

void automatic_offsets_restore(struct program *program, struct automatic_offsets offsets)
{
    struct errors refusals = {0};
    struct edit edit = {program, &refusals};

    ARRAY_FOR_EACH (old, offsets) {
        struct block *loop = block_named(program, old->loop);

        if (loop && block_is_loop(loop) && loop->loop->has_automatic_offset &&
            old->cycle == ns_to_seconds(loop->loop->task->cycle) &&
            old->period == loop->constants[LOOP_PERIOD] &&
            old->offset != loop->constants[LOOP_OFFSET])
            edit_set_signal(&edit, loop_signal(loop, LOOP_OFFSET), old->offset);
    }
    if (simulation_apply(&edit))
        ARRAY_FOR_EACH (item, edit.items)
            item->signal.block->file_constants = NULL;
    errors_free(&refusals);
}

const char *setting_fate_text(enum setting_fate fate)
{
    static const char *const texts[] = {
        [SETTING_OVERRULED] = "the file's value has changed",
        [SETTING_GONE] = "its pin is gone, or no longer a constant",
        [SETTING_REFUSED] = "it no longer fits",
    };

    return texts[fate];
}
