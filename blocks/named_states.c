/* SPDX-License-Identifier: MIT */
/* Reads and checks the user's names of states. */
#include "blocks/named_states.h"

#include "base/text.h"

#define MAX_NAME_LENGTH 63

static const char *name_fault(const char *name)
{
    static const char *const taken[] = {"and", "or", "xor", "not", "true", "false", "bad", NULL};
    size_t length = 0;

    while (is_name_character(name[length]))
        length++;
    if (!is_letter(*name) || name[length] || length > MAX_NAME_LENGTH)
        return "a name begins with a letter, and has at most 63 letters, digits and '_'";
    return word_index(taken, name) >= 0 ? "expressions, or force, use that word" : NULL;
}

bool named_state_check(const char *name, const char *what, struct place place,
                       struct errors *errors)
{
    const char *fault = name_fault(name);

    if (fault) {
        errors_add(errors, place, "'%.80s' cannot be the name of %s", name, what);
        errors_hint(errors, "%s", fault);
    }
    return !fault;
}

const char **named_states_read(const struct node *node, const char *what, struct pool *pool,
                               struct errors *errors)
{
    size_t count = node_count(node), errors_before = errors->count;

    if (count == 0 || count > MAX_NAMED_STATES) {
        errors_add(errors, node->place, "'%s' must hold from 1 to %d names", node->name,
                   MAX_NAMED_STATES);
        return NULL;
    }

    const char **names = POOL_NEW(pool, const char *, count + 1), **next = names;

    NODE_FOR_EACH (item, node) {
        const char *name = node->kind == NODE_GROUP ? item->name : item->text;

        if ((node->kind != NODE_GROUP && !node_expect(item, NODE_TEXT, errors)) ||
            !named_state_check(name, what, item->place, errors))
            continue;
        if (word_index(names, name) >= 0)
            errors_add(errors, item->place, "'%s' is in '%s' twice", name, node->name);
        *next++ = pool_strdup(pool, name);
    }
    return errors->count == errors_before ? names : NULL;
}

void pin_give_states(struct pin *pin, const char *const *names)
{
    int count = 0;

    while (names[count])
        count++;
    pin->kind = PIN_CHOICE;
    pin->choices = names;
    pin->has_states = pin->limited = true;
    pin->min = 0;
    pin->max = count - 1;
}
