/* SPDX-License-Identifier: MIT */
/* Finds a list with a notation, and parts a text into its items. */
#include "engine/edit/whole_list.h"

#include "base/text.h"
#include "engine/model/pin_value.h"
#include "engine/model/signals.h"

struct signal whole_list_named(const struct program *program, const char *name, struct pool *pool)
{
    struct signal first;
    bool found = signal_resolve(program, NULL, pool_printf(pool, "%s[0]", name), &first, NULL,
                                NOWHERE, NULL);

    return found && first.pin->notation && block_runs(program, first.block) ? first
                                                                            : (struct signal){0};
}

struct signal whole_list_of(struct signal signal)
{
    PIN_FOR_EACH (pin, signal.block->type->pins)
        if (pin->notation && name_equal(signal.pin->name, "out"))
            return (struct signal){signal.block, pin};
    return (struct signal){0};
}

const double *whole_list_read(struct signal list, const char *text, struct errors *errors)
{
    const char *name = pool_printf(&errors->pool, "%s.%s", list.block->name, list.pin->name);
    uint32_t room = block_pin_items(list.block, list.pin);
    double *values = POOL_NEW(&errors->pool, double, room);
    char *rest = pool_strdup(&errors->pool, text);

    for (uint32_t i = 0; i < room; i++) {
        if (!pin_read_constant(list.pin, strsep(&rest, ";"), &values[i], name, NOWHERE, errors))
            return NULL;
        while (rest && is_blank(*rest))
            rest++;
        if (!rest || !*rest)
            return values;
    }
    errors_add(errors, NOWHERE, "%s has room for %u items", name, room);
    errors_hint(errors, "a longer list in the file makes more");
    return NULL;
}
