/* SPDX-License-Identifier: MIT */
/* Compares the outputs of the next application with those that are running. */
#include "daemon/state/new_outputs.h"

#include "engine/model/display.h"
#include "engine/model/signals.h"

#include <string.h>

struct comparison {
    const struct application *running, *next;
    const struct point **running_outputs; /* for each block, or NULL */
    bool same_devices;
};

static struct signal safe_pin(const struct application *application, const struct point *point)
{
    return block_signal(application->program->blocks.items[point->block->index], "safe");
}

static bool are_scaled_alike(struct block *a, struct block *b)
{
    if (a->type != b->type)
        return false;
    PIN_FOR_EACH (pin, a->type->pins) {
        if (pin->role == PIN_SETTING && block_pin_items(a, pin) != block_pin_items(b, pin))
            return false;
        for (uint32_t i = 0; pin->role == PIN_SETTING && i < block_pin_items(a, pin); i++)
            if (*signal_constant((struct signal){a, pin, i}) !=
                *signal_constant((struct signal){b, pin, i}))
                return false;
    }
    return true;
}

/* The new program gets its wired values only as the tasks switch. */
static bool keeps_wired_value(struct signal before, struct signal safe)
{
    return signal_wiring(before) && signal_wiring(safe) &&
           are_scaled_alike(before.block, safe.block);
}

static bool is_on_record(const struct comparison *comparison, const struct point *old,
                         const struct point *point)
{
    const struct application *running = comparison->running, *next = comparison->next;
    const char *before = running->config_text.output_keys[application_point_index(running, old)],
               *keys = next->config_text.output_keys[application_point_index(next, point)];

    return comparison->same_devices && before && keys && strcmp(before, keys) == 0 &&
           !isinf(*signal_constant(safe_pin(running, old)));
}

static double if_unrecorded(void *context, const struct point *point)
{
    const struct comparison *comparison = context;
    const struct block *block = block_named(comparison->running->program, point->name);
    const struct point *old = block ? comparison->running_outputs[block->index] : NULL;

    if (old && is_on_record(comparison, old, point))
        return NAN;
    if (old &&
        keeps_wired_value(safe_pin(comparison->running, old), safe_pin(comparison->next, point)))
        return field_point_safe(comparison->running->field,
                                application_point_index(comparison->running, old));
    return point_get(point).safe;
}

bool new_outputs_find(struct output_group **list, const struct application *running,
                      const struct application *next, struct pool *scratch)
{
    struct comparison comparison = {
        running, next, POOL_NEW(scratch, const struct point *, running->program->blocks.count),
        strcmp(running->config_text.devices, next->config_text.devices) == 0};

    ARRAY_FOR_EACH (point, running->program->points)
        if (point->is_output)
            comparison.running_outputs[point->block->index] = point;
    return output_groups_collect(list, next, if_unrecorded, &comparison);
}
