/* SPDX-License-Identifier: MIT */
/* Finds the node behind a constant. */
#include "engine/load/origin.h"

#include "base/text.h"
#include "engine/load/loader.h"

/* A pin such as fill.after belongs to a group of that name, one level down. */
static struct origin origin_in_part(const struct node *keys, const char *name, const char *dot)
{
    NODE_FOR_EACH (key, keys)
        NODE_FOR_EACH (part, key->kind == NODE_GROUP ? key : NULL)
            if (part->kind == NODE_GROUP && name_equal_n(part->name, name, (size_t)(dot - name)))
                return (struct origin){node_find(part, dot + 1), part, dot + 1};
    return (struct origin){0};
}

struct origin origin_of(const struct load_context *source, struct signal signal)
{
    const struct declaration *declaration = source->loader->declarations.items[signal.block->index];
    const char *name = signal.pin->name, *dot = strchr(name, '.');
    struct origin origin = {node_find(declaration->keys, name), declaration->keys, name,
                            declaration->copy};

    if (!origin.value)
        return dot ? origin_in_part(declaration->keys, name, dot) : origin;
    if (!signal.pin->is_list)
        return origin;

    /* A template may have passed the list in. */
    origin.list = declaration->arguments[signal.pin - signal.block->type->pins].node;
    origin.value = origin.list->first;
    for (uint32_t i = 0; i < signal.item; i++)
        origin.value = origin.value->next;
    return origin;
}
