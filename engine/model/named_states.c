/* SPDX-License-Identifier: MIT */
/* Follows named states through templates, and from one list of names to another. */
#include "engine/model/named_states.h"

#include "base/text.h"
#include "engine/model/signals.h"

/* Wires can go round in a circle. */
#define MOST_HOPS 64

const struct pin *signal_states(struct signal signal)
{
    for (int hop = 0; hop < MOST_HOPS && block_is_container(signal.block); hop++) {
        const struct wiring *wiring = signal_wiring(signal);

        if (!wiring || wiring->expression.count != 1 || signal.pin->kind == PIN_BOOLEAN)
            return NULL;
        signal = wiring->sources[0].signal;
    }
    return signal.pin->has_states ? signal.pin : NULL;
}

const struct pin *signal_naming_pin(struct signal signal)
{
    const struct pin *states = signal_states(signal), *inner = signal_innermost(signal).pin;

    if (states)
        return states;
    return inner->role == PIN_OUTPUT && inner->choices && signal.pin->kind != PIN_BOOLEAN
               ? inner
               : signal.pin;
}

static bool has_same_numbers(const struct pin *from, const struct pin *to)
{
    for (size_t i = 0; from->choices[i]; i++)
        if (!to->choices[i] || !name_equal(from->choices[i], to->choices[i]))
            return false;
    return true;
}

const struct translation *states_translation(struct pool *pool, const struct pin *from,
                                             const struct pin *to)
{
    if (!from || !to || has_same_numbers(from, to))
        return NULL;

    uint32_t count = (uint32_t)from->max + 1;
    double *numbers = POOL_NEW(pool, double, count);

    for (uint32_t i = 0; i < count; i++) {
        int number = word_index(to->choices, from->choices[i]);

        numbers[i] = number < 0 ? NAN : (double)number;
    }
    return pool_copy(pool, &(struct translation){numbers, count}, 1, sizeof(struct translation));
}
