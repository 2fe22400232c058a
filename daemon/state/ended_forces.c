/* SPDX-License-Identifier: MIT */
/* Finds the blocks that a force has reached, and bounds the time that its value takes to leave. */
#include "daemon/state/ended_forces.h"

#include "base/log.h"
#include "blocks/io/field_output.h"
#include "engine/model/signals.h"
#include "os/clock.h"

#include <sys/param.h>

/* For the unforce to reach its task, and for ticks that are left out. */
#define MARGIN (300 * NS_PER_MS)
#define LONGEST_TIME (3660 * NS_PER_DAY)

static void add_op(struct op_set *set, const struct block *block, uint32_t op)
{
    if (op != NO_OP_INDEX)
        set->members[set->first[block->loop->task - set->program->tasks] + op] = true;
}

bool ended_forces_add(const struct ended_forces *ended, struct op_set *set, int64_t time)
{
    if (time >= ended->until)
        return false;
    ARRAY_FOR_EACH (name, ended->followers) {
        const struct block *block = block_named(set->program, *name);

        if (!block)
            continue;
        add_op(set, block, block->op);
        ARRAY_FOR_EACH (wiring, block->wirings)
            if (block_is_container(block) && wiring_runs(set->program, wiring))
                add_op(set, block, wiring->op);
    }
    op_set_spread(set, OP_SET_READERS);
    return true;
}

static bool is_follower(const struct op_set *set, const struct block *block)
{
    ARRAY_FOR_EACH (wiring, block->wirings)
        if (block_is_container(block) && wiring_runs(set->program, wiring) &&
            op_set_has(set, block, wiring->op))
            return true;
    return op_set_has(set, block, block->op);
}

/* A value may wait a period at each wire from another loop, and at each that is a tick behind. */
static int64_t longest_wait(const struct block *block)
{
    int64_t waits = 0;

    ARRAY_FOR_EACH (wiring, block->wirings)
        for (uint32_t i = 0; i < wiring->source_count; i++)
            waits = MAX(waits, wiring->sources[i].delayed +
                                   (wiring->sources[i].signal.block->loop != block->loop));
    return waits * block->loop->period;
}

struct noting {
    const struct ended_forces *before;
    const struct program *program;
    struct ended_forces after;
    struct pool scratch;
};

static void note(void *context)
{
    struct noting *noting = context;
    struct ended_forces *after = &noting->after;
    struct op_set set = op_set_of_forces(&noting->scratch, noting->program);
    int64_t time = 0, longest_period = 0;

    ended_forces_add(noting->before, &set, clock_now());
    ARRAY_FOR_EACH (block, noting->program->blocks) {
        if (!block_runs(noting->program, *block) || !is_follower(&set, *block))
            continue;
        ARRAY_PUSH(&after->pool, after->followers, pool_strdup(&after->pool, (*block)->name));
        time = MIN(time + longest_wait(*block), LONGEST_TIME);
        longest_period = MAX(longest_period, (*block)->loop->period);
    }
    after->until = clock_now() + time + longest_period + MARGIN;
}

static struct field_output *field_output_of(const struct block *output, double *cells)
{
    return (struct field_output *)&cells[output->type->field->output / sizeof *cells];
}

static void put_number(json_t **object, const char *name, double number)
{
    if (!*object)
        *object = json_object();
    json_object_set_new(*object, name, json_real(number));
}

static void note_safe_values(struct ended_forces *ended, const struct program *program)
{
    ARRAY_FOR_EACH (point, program->points)
        if (point->is_output && field_output_of(point->block, point->block->constants)->safe_forced)
            put_number(&ended->safe_until, point->block->name, ns_to_seconds(ended->until));
}

void ended_forces_note(struct ended_forces *ended, const struct program *program)
{
    struct noting noting = {
        ended, program, {.safe_values = ended->safe_values, .safe_until = ended->safe_until}};

    if (program->forces.count == 0 && clock_now() >= ended->until)
        return;
    if (pool_try(note, &noting)) {
        pool_free(&ended->pool);
        *ended = noting.after;
        note_safe_values(ended, program);
    } else {
        log_message(LOG_ERR, "out of memory: saved state may hold the value of a force");
        pool_free(&noting.after.pool);
    }
    pool_free(&noting.scratch);
}

bool ended_forces_correct(struct ended_forces *ended, const struct block *output, double *cells,
                          bool is_follower, int64_t time)
{
    struct field_output *field = field_output_of(output, cells);
    const json_t *known = json_object_get(ended->safe_values, output->name),
                 *until = json_object_get(ended->safe_until, output->name);

    if (is_follower)
        field->from_force = true;
    if (!isnan(output->constants[output->type->field->safe / sizeof *cells]))
        return false;
    if (known && until && ns_to_seconds(time) < json_real_value(until)) {
        field->last_safe = json_real_value(known);
        field->safe_forced = true;
        return false;
    }
    put_number(&ended->safe_values, output->name, field->last_safe);
    return json_object_del(ended->safe_until, output->name) == 0;
}

void ended_forces_free(struct ended_forces *ended)
{
    pool_free(&ended->pool);
    json_decref(ended->safe_values);
    json_decref(ended->safe_until);
    *ended = (struct ended_forces){0};
}
