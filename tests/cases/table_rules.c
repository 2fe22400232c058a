/* SPDX-License-Identifier: MIT */
/* The rules of blocks/pin.h for a type's table, and the vocabulary of docs/architecture.md. */
#include "tests/cases/properties.h"

#include <string.h>

#define LONGEST_DESCRIPTION 80

static bool is_phrase(const char *text)
{
    return text && *text && text[strlen(text) - 1] != '.' && !strstr(text, "  ");
}

static bool is_name(const char *text)
{
    return is_letter(*text) && !text[strspn(text, "abcdefghijklmnopqrstuvwxyz0123456789_")];
}

/* The controls, with their phase, and the inputs come first, then outputs, then state. */
static int rank_of(const struct pin *pin)
{
    bool is_control_state = pin->role == PIN_STATE && strcmp(pin->name, "phase") == 0;

    return pin_is_input(pin) || is_control_state ? 0 : (int)pin->role;
}

static const char *pin_fault(const struct block_type *type, const struct pin *pin)
{
    double preset = pin->preset;

    if (!is_name(pin->name))
        return "is not named in lower case";
    for (const struct pin *other = type->pins; other < pin; other++) {
        if (name_equal(other->name, pin->name))
            return "is there twice";
        if (other->offset == pin->offset)
            return "shares its member with another row";
        if (other->role == pin->role && other->offset > pin->offset)
            return "comes earlier in the struct than in the table";
        if (rank_of(other) != rank_of(pin) &&
            (other->offset < pin->offset) != (rank_of(other) < rank_of(pin)))
            return "breaks the order of controls, inputs, outputs and state";
    }
    if (pin->offset + sizeof(double) > type->size)
        return "lies outside the struct";
    if (pin->role != PIN_STATE && !is_phrase(pin->doc))
        return "needs a description, with no full stop";
    if (pin->role != PIN_STATE && strlen(pin->doc) > LONGEST_DESCRIPTION)
        return "has a description of more than 80 characters";
    if (pin_is_input(pin) && pin->is_list && (!pin->min_count || pin->max_count < pin->min_count))
        return "is a list without limits to its length";
    if (pin_is_input(pin) && !pin->required && !pin->is_list && isfinite(preset) &&
        !pin_admit(pin, &preset))
        return "has a default outside its range";
    return NULL;
}

/* A member between two rows would be neither guarded nor saved. */
static bool has_gap(const struct block_type *type)
{
    size_t rows = 0, last = 0;

    PIN_FOR_EACH (pin, type->pins) {
        rows++;
        last = pin->offset > last ? pin->offset : last;
    }
    return last != (rows - 1) * sizeof(double);
}

static bool can_track(const struct block_type *type)
{
    const struct pin *track = pin_find(type->pins, "track", strlen("track"));

    return block_type_has_controls(type) && track && track->offset == sizeof(struct block_controls);
}

const char *check_table(const struct block_type *type, struct pool *pool)
{
    static const char *const manuals[] = {"S5", "S7", "TwinCAT", "IEC 61131-3", NULL};

    if (!is_name(type->name) || !is_phrase(type->summary))
        return "it needs a name in lower case, and a summary with no full stop";
    if (!type->doc || !*type->doc || type->doc[strlen(type->doc) - 1] != '.')
        return "it needs a doc of whole sentences";
    PIN_FOR_EACH (pin, type->pins)
        if (pin_fault(type, pin))
            return pool_printf(pool, "%s %s", pin->name, pin_fault(type, pin));
    if (has_gap(type))
        return "a member before the last row has no row";
    if (type->track && !can_track(type))
        return "it can track, but does not begin with the controls and the tracking pins";
    for (const struct block_origin *origin = type->replaces; origin && origin->name; origin++)
        if (word_index(manuals, origin->manual) < 0 || !is_phrase(origin->how))
            return pool_printf(pool, "%s needs a known manual, and a phrase for how", origin->name);
    return NULL;
}

enum direction {
    IN = 1,
    OUT = 2,
};

static const struct word {
    const char *names;
    enum pin_kind kind;
    int directions;
} vocabulary[] = {
    {"sp min max low high hysteresis deadband gain initial rate_up rate_down offset x y "
     "manual_value track_value feedback readback",
     PIN_NUMBER, IN},
    {"pv error derivative position", PIN_NUMBER, IN | OUT},
    {"t ti td tf period min_on min_off reverse_wait travel_time", PIN_TIME, IN | OUT},
    {"elapsed remaining", PIN_TIME, OUT},
    {"enable reset hold track manual manual_up manual_down extrapolate", PIN_BOOLEAN, IN},
    {"at_min at_max waiting below above done", PIN_BOOLEAN, OUT},
    {"up down opened closed", PIN_BOOLEAN, IN | OUT},
    {"index", PIN_INTEGER, IN | OUT},
    {"mode", PIN_CHOICE, IN},
};

/* Other words for the ideas above. */
static const char synonyms[] = "input output setpoint measurement minimum maximum lower upper "
                               "tau time_constant bias rate slope dead_band hyst init";

static bool is_among(const char *name, const char *names, struct pool *pool)
{
    return strstr(pool_printf(pool, " %s ", names), pool_printf(pool, " %s ", name));
}

const char *check_vocabulary(const struct block_type *type, struct pool *pool)
{
    PIN_FOR_EACH (pin, type->pins) {
        if (pin->role == PIN_STATE)
            continue;
        if (is_among(pin->name, synonyms, pool))
            return pool_printf(pool, "the vocabulary has another word for %s", pin->name);
        for (const struct word *word = vocabulary; word < vocabulary + COUNT_OF(vocabulary); word++)
            if (is_among(pin->name, word->names, pool) &&
                (pin->kind != word->kind || !(word->directions & (pin_is_input(pin) ? IN : OUT))))
                return pool_printf(pool, "%s is not of the kind that it is on other blocks",
                                   pin->name);
    }
    return NULL;
}
