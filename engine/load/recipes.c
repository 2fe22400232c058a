/* SPDX-License-Identifier: MIT */
/* Wires each profile to the segments of its recipe, and back, so that it locks the recipe. */
#include "blocks/setpoints/course.h"
#include "blocks/setpoints/recipe_book.h"
#include "engine/load/loader.h"
#include "engine/model/display.h"
#include "engine/model/rows.h"

/* Wires can go round in a circle, which is reported later. */
#define MOST_HOPS 64

struct link {
    struct block *profile;
    struct signal timetable;
};

/*
 * Follows plain wires through templates. The `pin` is NULL unless they lead to a recipe's profile.
 */
static struct signal find_timetable(const struct wiring *wiring)
{
    for (int hop = 0; hop < MOST_HOPS && wiring; hop++) {
        struct signal from = wiring->sources[0].signal;

        if (wiring->expression.count != 1 || wiring->sources[0].delayed)
            break;
        if (!block_is_container(from.block))
            return (struct signal){from.block, recipe_timetable_pin(from.block->type, from.pin)};
        wiring = signal_wiring(from);
    }
    return (struct signal){0};
}

/* In one loop, the profile's first tick is the last in which the recipe can change. */
static bool check_link(struct loader *loader, struct link link, const struct wiring *wiring)
{
    if (!link.timetable.pin) {
        errors_add(loader->errors, wiring->place, "%s.recipe: \"%s\" is not a profile of a recipe",
                   link.profile->name, wiring->text);
        errors_hint(loader->errors,
                    "write BLOCK.NAME, where each recipe has NAME = { targets = ... }");
    } else if (link.timetable.block->loop != link.profile->loop) {
        errors_add(loader->errors, wiring->place, "%s must be in the same loop as its recipe, %s",
                   link.profile->name, link.timetable.block->name);
    } else {
        return true;
    }
    loader->declarations.items[link.profile->index]->failed = true;
    return false;
}

static void wire_segments(struct loader *loader, struct link link)
{
    const struct pin *list = block_row(link.profile, "recipe_timetable");

    loader_add_list(loader, link.profile, list, PACKED_TIMETABLE_SIZE);
    for (uint32_t i = 0; i < PACKED_TIMETABLE_SIZE; i++)
        loader_imply_wire(loader, (struct signal){link.profile, list, i},
                          (struct source){{link.timetable.block, link.timetable.pin, i}});
}

/*
 * A profile that a bad input has frozen is still under way, so its quality does not count. So is
 * one that an outage has cut off, and that waits to start again.
 */
static void wire_locks(struct loader *loader, const struct link *first, const struct link *end)
{
    static const char *const signs[] = {"segment", "cut_off"};
    struct block *recipe = first->timetable.block;
    struct signal target = {recipe, block_row(recipe, "readers")};
    uint32_t count = 0;

    if (block_pin_items(recipe, target.pin))
        return;
    for (const struct link *link = first; link < end; link++)
        count += link->timetable.block == recipe ? COUNT_OF(signs) : 0;
    loader_add_list(loader, recipe, target.pin, count);
    for (const struct link *link = first; link < end; link++)
        for (size_t i = 0; link->timetable.block == recipe && i < COUNT_OF(signs);
             i++, target.item++)
            loader_imply_wire(loader, target,
                              (struct source){block_signal(link->profile, signs[i]),
                                              .delayed = true, .never_bad = true});
}

static void size_timetables(struct block *block)
{
    PIN_FOR_EACH (pin, block->type->pins)
        if (recipe_timetable_pin(block->type, pin))
            block_pin_list(block, recipe_timetable_pin(block->type, pin))->count =
                PACKED_TIMETABLE_SIZE;
}

void wire_recipes(struct loader *loader)
{
    ARRAY(struct link) links = {0};

    ARRAY_FOR_EACH (entry, loader->program->blocks) {
        struct block *block = *entry;
        const struct wiring *wiring =
            block->type == &block_profile ? signal_wiring(block_signal(block, "recipe")) : NULL;
        struct link link = {block, find_timetable(wiring)};

        if (block->type)
            size_timetables(block);
        if (wiring && check_link(loader, link, wiring))
            ARRAY_PUSH(loader->scratch, links, link);
    }
    ARRAY_FOR_EACH (link, links) {
        wire_segments(loader, *link);
        wire_locks(loader, link, links.items + links.count);
    }
}
