/* SPDX-License-Identifier: MIT */
/* Reads a duty block's units, and wires it to them. */
#include "blocks/equipment/units.h"

#include "base/text.h"

#define MAX_NAME_LENGTH 200

static bool is_block_name(const char *name)
{
    size_t length = 0;

    while (is_name_character(name[length]) || (name[length] == '.' && is_letter(name[length + 1])))
        length++;
    return is_letter(*name) && !name[length] && length <= MAX_NAME_LENGTH;
}

static struct pin member(const struct rows *rows, const struct unit *unit, const char *name,
                         struct pin pin)
{
    pin.name = pool_printf(rows->pool, "%s.%s", unit->name, name);
    return pin;
}

static void add_input(struct rows *rows, const struct node *item, const char *source,
                      struct pin pin, uint32_t *cell)
{
    struct node wire = {.place = item->place,
                        .kind = NODE_TEXT,
                        .text = pool_printf(&rows->errors->pool, "%s.%s", item->text, source)};

    rows_add_input(rows, pin, &wire, cell);
}

static void add_unit(struct rows *rows, struct unit *unit, const struct node *item)
{
    const struct pin state = {.role = PIN_STATE, .named_by_user = true};

    unit->name = pool_strdup(rows->pool, item->text);
    add_input(rows, item, "available",
              member(rows, unit, "available", (struct pin){.doc = "it would run", BOOLEAN}),
              &unit->available);
    add_input(rows, item, "hours",
              member(rows, unit, "hours", (struct pin){.doc = "its run hours"}), &unit->hours);
    add_input(rows, item, "out",
              member(rows, unit, "on", (struct pin){.doc = "it is switched on", BOOLEAN}),
              &unit->on);
    rows_add(rows,
             (struct pin){unit->name, "it is to run", .role = PIN_OUTPUT, BOOLEAN,
                          .named_by_user = true},
             &unit->called);
    rows_add(rows, member(rows, unit, "turn", state), &unit->turn);
    rows_add(rows, member(rows, unit, "leaving", state), &unit->leaving);
    rows_add(rows, member(rows, unit, "leaving_ns", state), &unit->leaving_ns);
}

bool units_read(struct units *units, const struct node *list, struct rows *rows)
{
    struct errors *errors = rows->errors;
    size_t count = node_count(list), errors_before = errors->count;

    if (count == 0 || count > MAX_UNITS) {
        errors_add(errors, list->place, "'units' must hold from 1 to %d names", MAX_UNITS);
        return false;
    }
    units->items = POOL_NEW(rows->pool, struct unit, count);
    NODE_FOR_EACH (item, list) {
        if (!node_expect(item, NODE_TEXT, errors))
            continue;
        if (is_block_name(item->text) && rows_free_name(rows, item->text)) {
            add_unit(rows, &units->items[units->count++], item);
            continue;
        }
        errors_add(errors, item->place, "'%.80s' cannot be a unit", item->text);
        errors_hint(errors, "%s",
                    is_block_name(item->text)
                        ? "the duty block already has a unit or a pin of that name"
                        : "give the name of a motor, or of a template with the outputs out, "
                          "available and hours");
    }
    return errors->count == errors_before;
}
