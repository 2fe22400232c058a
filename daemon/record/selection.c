/* SPDX-License-Identifier: MIT */
/* Finds the usual signals in the pin tables, and applies a client's patterns. */
#include "daemon/record/selection.h"

#include "base/name_pattern.h"
#include "base/text.h"
#include "engine/model/display.h"
#include "engine/model/faceplate.h"
#include "engine/model/signals.h"

struct search {
    struct selection *selection;
    struct pool *pool;
    bool is_controller, is_inner_controller; /* the block at hand */
    struct text name;                        /* of the signal at hand */
};

static bool is_on_faceplate(struct signal signal)
{
    for (enum faceplate_role role = 0; role < FACEPLATE_ROLES; role++)
        if (faceplate_signal(signal.block, role).pin == signal.pin)
            return true;
    for (size_t i = 0; i < FACEPLATE_SWITCHES; i++)
        if (faceplate_switches[i].mode == FACEPLATE_MANUAL &&
            name_equal(faceplate_switches[i].pin, signal.pin->name))
            return true;
    return false;
}

static bool is_usual(const struct search *search, struct signal signal)
{
    const struct block_type *type = signal.block->type;

    if (signal.block->loop->is_model)
        return false;
    if (!signal.pin || (search->is_controller && is_on_faceplate(signal)))
        return true;
    /* These are what it is tuned from. */
    if (search->is_inner_controller &&
        (name_equal(signal.pin->name, "pv") || name_equal(signal.pin->name, "out")))
        return true;
    if (block_is_container(signal.block))
        return false;
    /* Of all that is given to a block, only hand, off or auto. */
    if (signal.pin->role != PIN_OUTPUT)
        return signal.pin->role == PIN_INPUT && name_equal(signal.pin->name, "mode") &&
               name_equal(type->family, "equipment");

    bool is_main = name_equal(signal.pin->name, "out");

    if (name_equal(type->family, "sequences") || name_equal(type->family, "equipment"))
        return is_main || signal.pin->kind == PIN_BOOLEAN || signal.pin->choices;
    return (type->field && is_main) || signal.pin->choices;
}

/* A block's name adds its `out`, as it stands for that elsewhere, but removes all that it holds. */
static bool matches(const char *pattern, bool removes, const char *name, struct signal signal)
{
    if (name_is_like(pattern, name))
        return true;
    if (!removes)
        return signal.pin && name_equal(signal.pin->name, "out") &&
               name_is_like(pattern, signal.block->name);
    for (const struct block *block = signal.block; block; block = block->parent)
        if (name_is_like(pattern, block->name))
            return true;
    return false;
}

/* In a buffer that is used again, since most signals of a large program are not chosen. */
static const char *name_of(struct search *search, struct signal signal)
{
    const char *mode = block_signal(signal.block, "mode").pin ? "faceplate_mode" : "mode";

    search->name.length = 0;
    text_printf(&search->name, "%s.%s", signal.block->name, signal.pin ? signal.pin->name : mode);
    if (signal.pin && signal.pin->is_list)
        text_printf(&search->name, "[%u]", (unsigned)signal.item);
    return search->name.chars;
}

static void consider(struct signal signal, void *context)
{
    struct search *search = context;
    struct selection *selection = search->selection;
    bool chosen = is_usual(search, signal);

    if (!chosen && selection->pattern_count == 0)
        return;

    const char *name = name_of(search, signal);

    for (size_t i = 0; i < selection->pattern_count; i++) {
        bool removes = selection->patterns[i][0] == '!';

        if ((chosen == removes || !selection->matched[i]) &&
            matches(selection->patterns[i] + removes, removes, name, signal)) {
            selection->matched[i] = true;
            chosen = !removes;
        }
    }
    if (chosen)
        ARRAY_PUSH(search->pool, selection->signals,
                   (struct selected_signal){pool_strdup(search->pool, name), signal});
}

void selection_make(struct selection *selection, struct pool *pool, const struct program *program)
{
    struct search search = {selection, pool, .name = {pool}};
    size_t controller_end = 0; /* what lies inside a controller has no faceplate of its own */

    selection->matched = POOL_NEW(pool, bool, selection->pattern_count);
    ARRAY_FOR_EACH (entry, program->blocks) {
        struct block *block = *entry;

        if (!block_runs(program, block))
            continue;

        bool has_faceplate = block_has_faceplate(program, block);

        search.is_controller = has_faceplate && block->index >= controller_end;
        search.is_inner_controller = has_faceplate && !block_is_container(block);
        block_visit_signals(block, consider, &search);
        if (search.is_controller) {
            controller_end = block->end;
            consider((struct signal){block}, &search);
        }
    }
}
