/* SPDX-License-Identifier: MIT */
/* Finds the blocks that a force has reached, and bounds the time that its value takes to leave. */
#include "daemon/state/ended_forces.h"

#include "base/log.h"
#include "engine/model/signals.h"
#include "os/clock.h"

#include <sys/param.h>

/* For the unforce to reach its task, and for ticks that are left out. */
#define MARGIN NS_PER_S
#define LONGEST_TIME (3660 * NS_PER_DAY)

static void add_op(struct op_set *set, const struct block *block, uint32_t op)
{
    if (op != NO_OP_INDEX)
        set->members[set->first[block->loop->task - set->program->tasks] + op] = true;
}

static bool add_followers(const struct ended_forces *ended, struct op_set *set)
{
    if (clock_now() >= ended->until)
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

    add_followers(noting->before, &set);
    ARRAY_FOR_EACH (block, noting->program->blocks) {
        if (!block_runs(noting->program, *block) || !is_follower(&set, *block))
            continue;
        ARRAY_PUSH(&after->pool, after->followers, pool_strdup(&after->pool, (*block)->name));
        time = MIN(time + longest_wait(*block), LONGEST_TIME);
        longest_period = MAX(longest_period, (*block)->loop->period);
    }
    after->until = clock_now() + time + longest_period + MARGIN;
}

void ended_forces_note(struct ended_forces *ended, const struct program *program)
{
    struct noting noting = {ended, program};

    if (program->forces.count == 0 && clock_now() >= ended->until)
        return;
    if (pool_try(note, &noting)) {
        pool_free(&ended->pool);
        *ended = noting.after;
    } else {
        log_message(LOG_ERR, "out of memory: saved state may hold the value of a force");
        pool_free(&noting.after.pool);
    }
    pool_free(&noting.scratch);
}

void ended_forces_add_to_plan(const struct ended_forces *ended, struct save_plan *plan)
{
    plan->has_ended_forces = add_followers(ended, &plan->forced);
}
