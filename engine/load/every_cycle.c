/* SPDX-License-Identifier: MIT */
/* What runs on every cycle of its task, so that pulses get through with no one having to say so. */
#include "base/duration.h"
#include "base/text.h"
#include "engine/load/loader.h"
#include "engine/model/signals.h"

static bool is_fast(struct signal signal)
{
    const struct wiring *feed = signal_wiring(signal);

    return feed ? feed->fast : signal.pin->role == PIN_OUTPUT && signal.block->fast;
}

static bool carries_pulses(struct signal signal)
{
    static const char *const commands[] = {"out", "up", "down", NULL};
    const struct wiring *feed = signal_wiring(signal);
    const struct block *block = signal.block;

    if (feed)
        return feed->passes_pulses;
    if (signal.pin->role != PIN_OUTPUT || !block->fast)
        return false;
    return block->passes_pulses || (block->type->fast && signal.pin->kind == PIN_BOOLEAN &&
                                    word_index(commands, signal.pin->name) >= 0);
}

static bool reads(const struct wiring *wiring, bool (*kind)(struct signal signal))
{
    for (uint32_t i = 0; i < wiring->source_count; i++)
        if (!wiring->sources[i].delayed && kind(wiring->sources[i].signal))
            return true;
    return false;
}

static bool speed_is_given(const struct loader *loader, const struct block *block)
{
    return loader->drafts.items[block->index]->speed_given;
}

/* A block with no memory gives the same values at its loop's ticks, however often it runs. */
static void decide_block(const struct loader *loader, struct block *block)
{
    bool is_output = block_is_field_output(block);

    if (!is_output && (block->type->field || block_has_memory(block)))
        return;
    ARRAY_FOR_EACH (wiring, block->wirings) {
        block->passes_pulses |= reads(wiring, carries_pulses);
        if (!speed_is_given(loader, block))
            block->fast |= reads(wiring, is_output ? is_fast : carries_pulses);
    }
    ARRAY_FOR_EACH (wiring, block->wirings)
        wiring->fast = block->fast;
}

static void decide(const struct loader *loader, const struct work *work)
{
    struct block *block = work->block;
    struct wiring *wiring = work->wiring;

    if (!wiring) {
        decide_block(loader, block);
    } else if (block_is_container(block)) {
        wiring->fast = block->fast || reads(wiring, is_fast);
        wiring->passes_pulses = reads(wiring, carries_pulses);
    } else {
        wiring->fast = block->fast;
    }
}

/* A fast block inside a template needs the template's inputs fresh on every cycle. */
static void hasten_template_inputs(const struct block *block)
{
    for (struct block *outer = block->parent; block->fast && outer; outer = outer->parent)
        ARRAY_FOR_EACH (wiring, outer->wirings)
            wiring->fast |= pin_is_input(wiring->target.pin);
}

/* Sampled in step with their period, pulses look as if they were always on, or always off. */
static void warn_of_missed_pulses(const struct loader *loader, const struct wiring *wiring)
{
    const struct block *block = wiring->target.block;

    for (uint32_t i = 0; i < wiring->source_count; i++) {
        struct signal source = wiring->sources[i].signal;

        if (wiring->sources[i].quality_only || !carries_pulses(source) ||
            block_period(block) <= signal_task(source)->cycle)
            continue;
        errors_warn(loader->errors, wiring->place, "%s looks at the pulses of %s only every %s",
                    block->name, signal_name(loader->scratch, source),
                    DURATION_TEXT(block_period(block)));
        errors_hint(loader->errors,
                    "give it fast = true, in their task; or fast = false if that is meant");
        return;
    }
}

void decide_speeds(struct loader *loader)
{
    ARRAY_FOR_EACH (work, loader->work)
        decide(loader, work);
    ARRAY_FOR_EACH (block, loader->program->blocks)
        hasten_template_inputs(*block);
    ARRAY_FOR_EACH (work, loader->work)
        if (!work->wiring && !speed_is_given(loader, work->block))
            ARRAY_FOR_EACH (wiring, work->block->wirings)
                warn_of_missed_pulses(loader, wiring);
}
