/* SPDX-License-Identifier: MIT */
/* Follows a signal's rise or fall through expressions and logic, to the pins that protect. */
#include "engine/model/protections.h"

#include "base/text.h"
#include "engine/model/display.h"
#include "engine/model/signals.h"

/* The ways in which a signal can move, as bits. */
enum {
    RISES = 1,
    FALLS = 2,
    EITHER = RISES | FALLS,
};

struct passage {
    size_t question; /* the last that has passed this reader */
    unsigned ways;
};

struct movement {
    struct signal signal;
    unsigned ways;
};

struct protections {
    const struct readers *readers;
    struct passage *passages; /* for each reader */
    size_t question;
    ARRAY(struct movement) pending;
};

struct protections *protections_new(const struct readers *readers)
{
    struct protections *protections = POOL_NEW(readers->pool, struct protections, 1);

    protections->readers = readers;
    protections->passages =
        POOL_NEW(readers->pool, struct passage, readers->first[readers->program->blocks.count]);
    return protections;
}

static unsigned ways_of_result(enum opcode code, unsigned ways)
{
    if (!ways || ways == EITHER || code == OP_AND || code == OP_OR)
        return ways;
    return code == OP_NOT ? ways ^ EITHER : EITHER;
}

static unsigned ways_of_wire(const struct reader *reader, unsigned ways)
{
    const struct wiring *wiring = reader->wiring;
    unsigned stack[EXPRESSION_MAX_DEPTH + 1] = {0};
    size_t height = 0;

    for (uint32_t i = 0; i < wiring->expression.count; i++) {
        const struct operation *operation = &wiring->expression.operations[i];
        unsigned operands = 0;

        for (uint32_t k = 0; k < operation->operands && height > 0; k++)
            operands |= stack[--height];
        if (height == COUNT_OF(stack))
            return EITHER;
        stack[height++] =
            operation->code == OP_LOAD && &wiring->sources[operation->source] == reader->source
                ? ways
                : ways_of_result(operation->code, operands);
    }
    return stack[0];
}

static bool is_lifted(struct signal target, unsigned ways)
{
    const struct pin *pin = target.pin;
    bool is_bypass = pin->is_momentary && pin->access == PIN_NOT_OPERABLE;

    if (block_is_container(target.block))
        return false;
    if (is_bypass || name_equal(pin->name, "permit") || name_equal(pin->name, "start_permit"))
        return ways & RISES;
    return name_equal(pin->name, "trip") && (ways & FALLS);
}

/*
 * What follows from that input, or no ways. A reset is an operator's, and what a motor, a
 * controller or a sequence does is the plant's doing.
 */
static struct movement pass_block(struct signal input, unsigned ways)
{
    static const char *const same_way[] = {"value", "button", NULL};
    static const char *const either_way[] = {"static", "filters", "dynamics", NULL};
    const struct block_type *type = input.block->type;

    if (block_is_container(input.block))
        return (struct movement){input, ways};

    struct signal out = block_signal(input.block, "out");

    if (!out.pin || name_equal(input.pin->name, "reset"))
        return (struct movement){0};
    if (word_index(same_way, type->name) >= 0 || name_equal(type->family, "logic"))
        return (struct movement){out, ways};
    if (word_index(either_way, type->family) >= 0 || name_equal(type->name, "choice") ||
        name_equal(type->name, "ramp"))
        return (struct movement){out, EITHER};
    return (struct movement){0};
}

/* Returns whether it lifts a protection there. */
static bool follow(struct protections *protections, const struct reader *reader, unsigned ways)
{
    struct passage *passage = &protections->passages[reader - protections->readers->items];
    struct signal target = reader->wiring->target;

    if (passage->question != protections->question)
        *passage = (struct passage){protections->question};
    if (!(ways & ~passage->ways) || reader->source->quality_only || target.block->loop->is_model)
        return false;
    passage->ways |= ways;
    ways = ways_of_wire(reader, ways);

    struct movement next = pass_block(target, ways);

    if (next.ways)
        ARRAY_PUSH(protections->readers->pool, protections->pending, next);
    return is_lifted(target, ways);
}

bool protections_can_be_lifted(struct protections *protections, struct signal signal,
                               bool only_rises)
{
    protections->question++;
    protections->pending.count = 0;
    ARRAY_PUSH(protections->readers->pool, protections->pending,
               (struct movement){signal, only_rises ? RISES : EITHER});
    while (protections->pending.count) {
        struct movement movement = protections->pending.items[--protections->pending.count];

        READERS_FOR_EACH (reader, protections->readers, movement.signal.block)
            if (signal_equal(reader->source->signal, movement.signal) &&
                follow(protections, reader, movement.ways))
                return true;
    }
    return false;
}
