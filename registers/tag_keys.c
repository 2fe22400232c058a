/* SPDX-License-Identifier: MIT */
/* Reading and checking one entry of the map. */
#include "base/options.h"
#include "base/spelling.h"
#include "base/text.h"
#include "drivers/modbus/address.h"
#include "engine/edit/edit.h"
#include "engine/model/signals.h"
#include "registers/tag.h"

#include <string.h>

struct tag_keys {
    const char *signal, *unit, *description;
    bool writable;
    int shows;
    struct node *if_bad, *raw, *range;
};

static const struct key_option tag_options[] = {
    OPTION(struct tag_keys, signal, TEXT, "a signal's full name, such as \"oven.ctl.sp\"",
           .required = true),
    OPTION(struct tag_keys, writable, FLAG, "clients may set it"),
    OPTION(struct tag_keys, shows, CHOICE, "the signal's value, or its quality",
           .choices = shows_names),
    OPTION(struct tag_keys, if_bad, ANY, "what is read while the signal is bad"),
    OPTION(struct tag_keys, raw, LIST, "two values as the client has them"),
    OPTION(struct tag_keys, range, LIST, "the same two in engineering units"),
    OPTION(struct tag_keys, unit, TEXT, "for the printed map"),
    OPTION(struct tag_keys, description, TEXT, "for the printed map"),
    {0},
};

static void read_pair(const struct node *list, double pair[2], struct errors *errors)
{
    if (node_count(list) == 2 && list->first->kind == NODE_NUMBER &&
        list->first->next->kind == NODE_NUMBER) {
        pair[0] = list->first->number;
        pair[1] = list->first->next->number;
        if (isnormal(pair[1] - pair[0]))
            return;
    }
    errors_add(errors, list->place, "'%s' must be two different numbers", list->name);
    errors_hint(errors, "for tenths, write raw = [0, 10]; range = [0, 1];");
}

static void read_scaling(struct tag *tag, const struct tag_keys *given, struct errors *errors)
{
    tag->scaled = given->raw && given->range;
    if (!given->raw && !given->range)
        return;
    if (tag_is_bit(tag)) {
        errors_add(errors, tag->place, "%s is one bit, which cannot be scaled", tag->address->text);
        errors_hint(errors, "remove raw and range");
    } else if (!tag->scaled) {
        errors_add(errors, tag->place, "raw and range go together");
        errors_hint(errors, "add %s", given->raw ? "range" : "raw");
    } else {
        read_pair(given->raw, tag->raw, errors);
        read_pair(given->range, tag->range, errors);
    }
}

static void read_bad_number(struct tag *tag, const struct node *key, struct errors *errors)
{
    tag->if_bad = IF_BAD_NUMBER;
    tag->bad_number = modbus_no_value(tag->address, key->number);
    if (!isnan(tag->bad_number))
        return;
    errors_add(errors, key->place, "if_bad = %.15g does not fit %s", key->number,
               tag_is_bit(tag) ? "a bit" : format_names[tag->at.format]);
    errors_hint(errors, "it is the number on the wire, and is not scaled");
}

static void read_if_bad(struct tag *tag, const struct node *key, struct errors *errors)
{
    tag->if_bad = tag_is_bit(tag) ? IF_BAD_NUMBER : IF_BAD_MARK;
    tag->bad_number = tag_is_bit(tag) ? 0 : format_mark(tag->at.format);
    if (!key)
        return;
    if (key->kind == NODE_NUMBER || key->kind == NODE_BOOLEAN) {
        read_bad_number(tag, key, errors);
        return;
    }

    struct spelling spelling = {.word = key->kind == NODE_TEXT ? key->text : ""};
    int choice = word_index(if_bad_names, spelling.word);

    if (choice < 0) {
        errors_add(errors, key->place, "'if_bad' must be a number, or one of its words");
        spelling_offer_all(&spelling, if_bad_names);
        spelling_hint(&spelling, errors, NULL);
    } else if (choice == IF_BAD_MARK && tag_is_bit(tag)) {
        errors_add(errors, key->place, "a bit has no value to spare for a mark");
        errors_hint(errors, "map a second bit with shows = \"good\"");
    } else {
        tag->if_bad = (enum tag_if_bad)choice;
    }
}

/* A quality is itself never bad, and is neither scaled nor set. */
static void check_quality_tag(struct tag *tag, const struct tag_keys *given, struct errors *errors)
{
    tag->if_bad = IF_BAD_HOLD;
    if (given->writable || given->if_bad || given->raw || given->range) {
        errors_add(errors, tag->place,
                   "shows = \"%s\" goes with none of writable, if_bad, raw "
                   "and range",
                   shows_names[tag->shows]);
    } else if (tag->shows == SHOWS_REASON && tag_is_bit(tag)) {
        errors_add(errors, tag->place, "a reason does not fit a bit");
        errors_hint(errors, "use a register, or shows = \"good\"");
    }
}

static void find_signal(struct tag *tag, const struct program *program, struct errors *errors)
{
    struct signal signal;

    if (!signal_resolve(program, NULL, tag->name, &signal, "signal", tag->place, errors) ||
        !signal_check_item(signal, tag->place, errors))
        return;
    tag->signal = signal;
    tag->exists = program->mode == PROGRAM_SIMULATED ||
                  (block_runs(program, signal.block) && signal.pin->origin != PIN_FROM_MODEL);
    if (!tag->description)
        tag->description = signal.block->description;
    if (!tag->unit && tag->shows == SHOWS_VALUE)
        tag->unit = signal_unit(signal);
    if (!tag->writable || !tag->exists)
        return;

    /* A simulation must refuse what the real plant would, so an input does not mean its model. */
    struct signal target = edit_target(program, signal);

    if (target.pin->origin != PIN_FROM_MODEL)
        tag->signal = target;

    const char *obstacle = edit_obstacle(program, tag->signal);

    if (obstacle) {
        errors_add(errors, tag->place, "%s cannot be writable: it %.*s", tag->name,
                   (int)strcspn(obstacle, ";"), obstacle);
        errors_hint(errors, "clients can set what regelctl set can, such as a value block");
    }
}

bool tag_read(struct tag *tag, struct node *keys, const struct addressing *server,
              struct program *program, struct errors *errors)
{
    struct tag_keys given;

    options_read(keys, tag_options, &given, errors);
    tag->name = pool_strdup(&program->pool, given.signal);
    tag->unit = pool_strdup(&program->pool, given.unit);
    tag->description = pool_strdup(&program->pool, given.description);
    tag->place = keys->place;
    tag->writable = given.writable;
    tag->shows = (enum tag_shows)given.shows;
    if (tag->name)
        find_signal(tag, program, errors);

    struct address *address = POOL_NEW(&program->pool, struct address, 1);
    bool placed = modbus_locate(address, server, tag->writable, keys, errors);

    tag->address = address;
    tag->at = *location_of(address);
    node_reject_untaken(keys, "an entry of the map", NULL, errors);
    if (placed && tag->shows != SHOWS_VALUE) {
        check_quality_tag(tag, &given, errors);
    } else if (placed) {
        read_scaling(tag, &given, errors);
        read_if_bad(tag, given.if_bad, errors);
    }
    return placed;
}
