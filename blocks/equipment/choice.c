/* SPDX-License-Identifier: MIT */
/* The block choice: a selector switch with named states. */
#include "base/options.h"
#include "blocks/block.h"
#include "blocks/named_states.h"

struct choice {
    double in;
    double out;
};

#define SELF struct choice
static const struct pin pins[] = {
    INPUT(in, "the name of a state; the first by default", OPERABLE),
    OUTPUT(out, "the state; as a number, its place in the list from 0"),
    END_OF_PINS,
};

static void step(void *block, UNUSED struct block_tick *tick)
{
    struct choice *b = block;

    b->out = b->in;
}

struct choice_keys {
    struct node *states;
};

static const struct key_option options[] = {
    OPTION(struct choice_keys, states, LIST, "the names, such as [\"off\", \"hand\", \"auto\"]",
           .required = true),
    {0},
};

extern const struct block_type block_choice;

static const struct block_type *derive(struct node *node, struct pool *pool, struct errors *errors)
{
    struct choice_keys keys;
    const char **names = options_read(node, options, &keys, errors)
                             ? named_states_read(keys.states, "a state", pool, errors)
                             : NULL;

    if (!names)
        return NULL;

    struct block_type *type = pool_copy(pool, &block_choice, 1, sizeof *type);
    struct pin *table = pool_copy(pool, pins, COUNT_OF(pins), sizeof *pins);

    for (struct pin *pin = table; pin->name; pin++)
        pin_give_states(pin, names);
    type->pins = table;
    return type;
}

const struct block_type block_choice = {
    .name = "choice",
    .family = "equipment",
    .summary = "a selector switch with named states",
    .doc = "It is set, shown, recorded and saved by name: regelctl set loop.hoa=hand. An "
           "expression compares it as in \"hoa == hand\". Wired to a pin with choices of its own, "
           "such as a motor's mode, the names count and not their order. A Modbus register, or a "
           "select's index, has the number.",
    .pins = pins,
    .size = sizeof(SELF),
    .set_pin = "in",
    .options = options,
    .derive = derive,
    .step = step,
};
