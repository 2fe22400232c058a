/* SPDX-License-Identifier: MIT */
/* Reads a recipe block's recipes, checks that they are alike, and makes their pins. */
#include "blocks/setpoints/recipe_book.h"

#include "base/options.h"
#include "base/spelling.h"
#include "base/text.h"
#include "blocks/named_states.h"

/* In all recipes together. Pins are looked up one by one at load. */
#define MAX_ENTRIES 2000

struct profile_keys {
    struct node *targets, *durations, *rates, *soaks;
};

/* These two are in the order of enum column. */
static const struct key_option profile_options[] = {
    OPTION(struct profile_keys, targets, LIST, "the value at the end of each segment",
           .required = true),
    OPTION(struct profile_keys, durations, LIST, "the time that each takes to its target"),
    OPTION(struct profile_keys, rates, LIST, "the fastest change per second in each"),
    OPTION(struct profile_keys, soaks, LIST, "the time for which each then stays at its target"),
    {0},
};

static const struct pin column_pins[] = {{.kind = PIN_NUMBER}, {SECONDS}, {AT_LEAST(0)}, {SECONDS}};

static void add_input(struct rows *rows, struct pin pin, const struct node *value,
                      struct recipe_input *input)
{
    rows_add_input(rows, pin, value, &input->cell);
    rows_add_derived(rows, &input->forced);
}

static void add_column(struct rows *rows, const char *profile, enum column column,
                       const struct node *list, struct recipe_entry *entry)
{
    struct pin pin = column_pins[column];

    pin.name = pool_printf(rows->pool, "%s.%s", profile, profile_options[column].name);
    pin.doc = profile_options[column].doc;
    pin.is_list = true;
    pin.min_count = 1;
    pin.max_count = RECIPE_SEGMENTS;
    add_input(rows, pin, list, &entry->columns[column]);
}

/* Works on a copy, since each use of a template reads the same nodes. */
static void read_profile(struct rows *rows, const char *name, const struct node *group,
                         struct recipe_entry *entry)
{
    struct errors *errors = rows->errors;
    struct node *copy = node_copy(&errors->pool, group);
    struct profile_keys keys;
    size_t errors_before = errors->count;

    options_read(copy, profile_options, &keys, errors);
    node_reject_untaken(copy, pool_printf(&errors->pool, "profile '%s'", name), NULL, errors);
    if (errors->count > errors_before)
        return;

    const struct node *lists[] = {keys.targets, keys.durations, keys.rates, keys.soaks};

    if (!keys.durations && !keys.rates && !keys.soaks)
        errors_add(errors, group->place, "%s: targets need durations, rates or soaks", name);
    for (enum column column = 0; column < COLUMN_COUNT; column++) {
        if (lists[column] && node_count(lists[column]) != node_count(keys.targets))
            errors_add(errors, lists[column]->place, "%s: targets and %s differ in length", name,
                       lists[column]->name);
        else if (lists[column])
            add_column(rows, name, column, lists[column], entry);
    }
}

static void read_entry(struct rows *rows, const struct recipe_item *item, const struct node *recipe,
                       struct recipe_entry *entry)
{
    const struct node *node = node_find(recipe, item->name);
    const char *name = pool_printf(rows->pool, "%s.%s", recipe->name, item->name);

    if (!node) {
        errors_add(rows->errors, recipe->place, "recipe '%s' has no '%s'", recipe->name,
                   item->name);
        errors_hint(rows->errors, "each recipe must give all that the first one does");
    } else if (node->kind == NODE_LIST || (node->kind == NODE_GROUP) != item->is_profile) {
        errors_add(rows->errors, node->place, "%s must be %s", name,
                   item->is_profile ? "a profile, as in the first recipe" : "a single value");
        errors_hint(rows->errors,
                    "a profile is written as %s = { targets = [...]; rates = [...]; }", item->name);
    } else if (item->is_profile) {
        read_profile(rows, name, node, entry);
    } else {
        add_input(rows, (struct pin){name, "its value in that recipe", .kind = item->kind}, node,
                  &entry->columns[0]);
    }
}

static enum pin_kind kind_of_value(const struct node *recipes, const char *name)
{
    NODE_FOR_EACH (recipe, recipes)
        if (!node_find(recipe, name) || node_find(recipe, name)->kind != NODE_BOOLEAN)
            return PIN_NUMBER;
    return PIN_BOOLEAN;
}

static void add_outputs(struct rows *rows, struct recipe_item *item)
{
    struct pin out = {item->name, "its value in the recipe in use", .role = PIN_OUTPUT,
                      .kind = item->kind};

    if (item->is_profile)
        out = (struct pin){item->name, "for a profile's recipe; as a number, its segments",
                           .role = PIN_OUTPUT, .kind = PIN_INTEGER};
    rows_add(rows, out, &item->out);
    if (item->is_profile)
        rows_add(rows,
                 (struct pin){pool_printf(rows->pool, "%s:timetable", item->name), "its segments",
                              .role = PIN_OUTPUT, .is_list = true, .is_internal = true},
                 &item->timetable);
    /* A value that an edit turns into a profile must not pass for a copy of that. */
    rows_add(rows,
             (struct pin){pool_printf(rows->pool, "%s:has_%s", item->name,
                                      item->is_profile ? "profile" : "value"),
                          .role = PIN_STATE},
             &item->is_final);
}

static void read_item(struct rows *rows, struct recipe_item *item, const struct node *recipes,
                      const struct node *first)
{
    *item = (struct recipe_item){
        pool_strdup(rows->pool, first->name), first->kind == NODE_GROUP,
        kind_of_value(recipes, first->name),
        .entries = POOL_NEW(rows->pool, struct recipe_entry, node_count(recipes))};
    if (named_state_check(first->name, "a recipe's value", first->place, rows->errors) &&
        !rows_free_name(rows, first->name)) {
        errors_add(rows->errors, first->place, "'%s' cannot be the name of a recipe's value",
                   first->name);
        errors_hint(rows->errors, "the block itself uses that name");
    }
    add_outputs(rows, item);

    struct recipe_entry *entry = item->entries;

    NODE_FOR_EACH (recipe, recipes)
        read_entry(rows, item, recipe, entry++);
}

static void check_recipe(const struct node *recipe, const struct node *first, struct errors *errors)
{
    if (name_equal(recipe->name, KEEP_WORD)) {
        errors_add(errors, recipe->place, "'%s' cannot be the name of a recipe", recipe->name);
        errors_hint(errors, "select takes that word");
    }
    if (!node_expect(recipe, NODE_GROUP, errors) || first->kind != NODE_GROUP)
        return;
    NODE_FOR_EACH (member, recipe) {
        struct spelling spelling = {.word = member->name};

        if (node_find(first, member->name))
            continue;
        errors_add(errors, member->place, "recipe '%s' has '%s', but '%s' has not", recipe->name,
                   member->name, first->name);
        NODE_FOR_EACH (known, first)
            spelling_offer(&spelling, known->name);
        spelling_hint(&spelling, errors, "all recipes must have the same values and profiles");
    }
}

bool recipe_book_read(struct recipe_book *book, const struct node *recipes, struct rows *rows)
{
    struct errors *errors = rows->errors;
    size_t errors_before = errors->count;

    book->names = named_states_read(recipes, "a recipe", rows->pool, errors);
    if (!book->names)
        return false;
    book->count = (uint32_t)node_count(recipes);
    if (book->count * node_count(recipes->first) > MAX_ENTRIES) {
        errors_add(errors, recipes->place,
                   "the recipes of one block have at most %d values and profiles in all",
                   MAX_ENTRIES);
        return false;
    }
    NODE_FOR_EACH (recipe, recipes)
        check_recipe(recipe, recipes->first, errors);
    if (errors->count > errors_before)
        return false;
    book->items.items = POOL_NEW(rows->pool, struct recipe_item, node_count(recipes->first));
    NODE_FOR_EACH (first, recipes->first)
        read_item(rows, &book->items.items[book->items.count++], recipes, first);
    return errors->count == errors_before;
}

static void give_force_mask(struct rows *rows, struct recipe_input input)
{
    ARRAY_FOR_EACH (pin, rows->pins)
        if (pin->offset == input.cell * sizeof(double))
            pin->force_mask = input.forced * sizeof(double);
}

void recipe_book_finish(const struct recipe_book *book, struct rows *rows, size_t fixed_size,
                        struct block_type *type)
{
    rows_finish(rows, fixed_size, type);
    ARRAY_FOR_EACH (item, book->items)
        for (struct recipe_entry *entry = item->entries; entry < item->entries + book->count;
             entry++)
            for (enum column column = 0; column < COLUMN_COUNT; column++)
                if (entry->columns[column].cell)
                    give_force_mask(rows, entry->columns[column]);
}

const struct pin *recipe_timetable_pin(const struct block_type *type, const struct pin *output)
{
    const struct pin *next = output + 1;

    return next->is_internal && next->role == PIN_OUTPUT && name_equal(type->name, "recipe") ? next
                                                                                             : NULL;
}
