/* SPDX-License-Identifier: MIT */
/* Turns the block types into rows, from which each form of the reference is printed. */
#include "ctl/reference/reference.h"

#include "base/duration.h"
#include "base/options.h"
#include "base/text.h"
#include "blocks/elapsed.h"
#include "engine/model/pin_value.h"

#include <stdlib.h>
#include <string.h>

static int compare_types(const void *left, const void *right)
{
    const struct block_type *a = *(const struct block_type *const *)left,
                            *b = *(const struct block_type *const *)right;
    int by_family = strcmp(a->family, b->family);

    return by_family ? by_family : strcmp(a->name, b->name);
}

void reference_load(struct reference *reference, struct pool *pool, struct errors *errors)
{
    struct catalog catalog = {pool, pool, errors};

    *reference = (struct reference){pool};
    for (const struct block_type *const *type = block_types; *type; type++)
        ARRAY_PUSH(pool, reference->types, *type);
    catalog_add_built_ins(&catalog);
    ARRAY_FOR_EACH (definition, catalog.templates)
        ARRAY_PUSH(pool, reference->types, &(*definition)->type);
    if (reference->types.count > 1)
        qsort(reference->types.items, reference->types.count, sizeof(const struct block_type *),
              compare_types);
}

const char *reference_kind(const struct pin *pin)
{
    static const char *const names[] = {
        [PIN_NUMBER] = "number", [PIN_BOOLEAN] = "boolean", [PIN_INTEGER] = "integer",
        [PIN_TIME] = "time",     [PIN_CHOICE] = "choice",
    };

    return names[pin->kind];
}

static const char *preset_of(struct pool *pool, const struct pin *pin)
{
    if (pin->required)
        return "required";
    if (pin_is_result(pin) || pin->is_list || isnan(pin->preset))
        return "";
    if (pin_value_word(pin, pin->preset))
        return pin_value_word(pin, pin->preset);
    if (pin->kind == PIN_BOOLEAN)
        return pin->preset != 0 ? "true" : "false";
    if (pin->kind == PIN_TIME && pin->preset != 0)
        return pool_strdup(pool, DURATION_TEXT((int64_t)whole_ns(pin->preset)));
    return pool_printf(pool, "%.10g", pin->preset);
}

static const char *meaning_of(struct pool *pool, const struct pin *pin)
{
    struct text text = {pool};
    bool plain_time =
        pin->kind == PIN_TIME && pin->min == 0 && isinf(pin->max) && !pin->min_excluded;
    const char *range =
        pin->kind == PIN_BOOLEAN || plain_time ? NULL : pin_describe_range(pool, pin);

    if (pin->is_list && pin_is_result(pin))
        text_printf(&text, ", a list");
    else if (pin->is_list && pin->min_count == pin->max_count)
        text_printf(&text, ", a list of %u", pin->min_count);
    else if (pin->is_list)
        text_printf(&text, ", a list of %u to %u", pin->min_count, pin->max_count);
    if (pin->kind == PIN_TIME)
        text_printf(&text, ", seconds");
    if (range)
        text_printf(&text, ", %s", range);
    if (pin->role == PIN_SETTING)
        text_printf(&text, ", fixed at load");
    return text.chars ? pool_printf(pool, "%s (%s)", pin->doc, text.chars + strlen(", "))
                      : pin->doc;
}

static enum reference_part part_of(const struct block_type *type, const struct pin *pin)
{
    static const char *const controls[] = {"enable", "reset", "hold", "track", "track_value", NULL};

    if (pin_is_result(pin))
        return REFERENCE_OUTPUTS;
    return block_type_has_controls(type) && word_index(controls, pin->name) >= 0
               ? REFERENCE_CONTROLS
               : REFERENCE_INPUTS;
}

struct reference_rows reference_rows(struct pool *pool, const struct block_type *type,
                                     enum reference_part part)
{
    struct reference_rows rows = {0};

    for (const struct key_option *key = type->options; part == REFERENCE_INPUTS && key && key->name;
         key++)
        ARRAY_PUSH(pool, rows,
                   (struct reference_row){key->name, key->required ? "required" : "", key->doc});
    /* A list with a notation is among the keys. */
    PIN_FOR_EACH (pin, type->pins)
        if (pin->role != PIN_STATE && !pin->is_internal && !pin->notation &&
            part_of(type, pin) == part)
            ARRAY_PUSH(
                pool, rows,
                (struct reference_row){pin->name, preset_of(pool, pin), meaning_of(pool, pin)});
    return rows;
}
