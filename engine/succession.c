#include "engine/succession.h"

#include "base/text.h"

#include "engine/signals.h"
#include "engine/simulation.h"
#include "engine/timing.h"

#include <string.h>

const struct pin *block_row(const struct block *block, const char *name)
{
    PIN_FOR_EACH (pin, block->type->pins)
        if (name_equal(pin->name, name))
            return pin;
    return NULL;
}

static const struct pin *matching_row(const struct block *block, const struct block *heir,
                                      const struct pin *pin)
{
    const struct pin *row = block->type == heir->type ? pin : block_row(block, pin->name);

    return row && row->is_list == pin->is_list && pin_is_input(row) == pin_is_input(pin) ? row
                                                                                         : NULL;
}

bool block_can_succeed(const struct block *heir, const struct block *block)
{
    if (!name_equal(heir->type->name, block->type->name) ||
        block_is_container(heir) != block_is_container(block))
        return false;
    PIN_FOR_EACH (pin, heir->type->pins) {
        const struct pin *row =
            pin->is_list && !pin_is_input(pin) ? matching_row(block, heir, pin) : NULL;

        if (row && block_pin_items(block, row) != block_pin_items(heir, pin))
            return false;
    }
    return true;
}

static bool continues(const struct cell_copy *last, const struct cell_copy *copy)
{
    return last->from_pack == copy->from_pack && last->into_pack == copy->into_pack &&
           last->from + last->count * cell_spacing(last->from_pack) == copy->from &&
           last->values + (size_t)last->count * cell_spacing(last->into_pack) == copy->values;
}

static void add_copy(struct pool *pool, struct cell_copies *copies, struct signal from,
                     struct signal to, uint32_t count)
{
    struct cell_copy copy = {signal_cell(from),
                             count,
                             &signal_task(to)->values[signal_cell(to)],
                             &signal_task(to)->quality[signal_cell(to)],
                             .from_pack = from.block->in_pack,
                             .into_pack = to.block->in_pack};
    struct cell_copy *last = copies->count ? &copies->items[copies->count - 1] : NULL;

    if (last && continues(last, &copy))
        last->count += count;
    else
        ARRAY_PUSH(pool, *copies, copy);
}

/* Wired inputs go along too: they are read until the block runs again, and a bad one keeps its
 * value. */
static void plan_block(struct pool *pool, struct cell_copies *copies, struct block *block,
                       struct block *heir)
{
    ARRAY_FOR_EACH (wiring, heir->wirings) {
        struct signal from = {block, matching_row(block, heir, wiring->target.pin),
                              wiring->target.item};

        if (from.pin && signal_wiring(from))
            add_copy(pool, copies, from, wiring->target, 1);
    }
    PIN_FOR_EACH (pin, heir->type->pins) {
        const struct pin *row =
            pin_is_input(pin) && !pin_is_result(pin) ? NULL : matching_row(block, heir, pin);

        if (row && !block_is_container(heir))
            add_copy(pool, copies, (struct signal){block, row}, (struct signal){heir, pin},
                     block_pin_items(heir, pin));
    }
}

static void keep_forces(struct succession *succession, struct pool *pool,
                        const struct program *running, struct program *next)
{
    ARRAY_FOR_EACH (force, running->forces) {
        const char *name = signal_name(pool, force->signal);
        struct errors refusals = {0};
        struct edit edit = {next, &refusals};
        struct signal signal;
        bool found = signal_find(next, name, &signal, &refusals);

        if (found)
            edit_force_signal(&edit, signal, force->sample);
        found = found && simulation_apply(&edit);
        errors_free(&refusals);
        if (!found)
            ARRAY_PUSH(pool, succession->ended_forces, name);
    }
}

/* A loop that is added must not shift the others. The old offset counts as the file's own. */
static void keep_automatic_offsets(const struct program *running, struct program *next)
{
    const struct pin *period = &loop_type.pins[LOOP_PERIOD], *offset = &loop_type.pins[LOOP_OFFSET];
    struct errors refusals = {0};
    struct edit edit = {next, &refusals};

    for (size_t i = 0; i < next->blocks.count; i = next->blocks.items[i]->end) {
        struct block *loop = next->blocks.items[i], *old = block_named(running, loop->name);

        if (!old || !old->loop->has_automatic_offset || !loop->loop->has_automatic_offset ||
            !block_runs(next, loop) || old->loop->task->cycle != loop->loop->task->cycle)
            continue;

        double before = signal_file_value((struct signal){old, offset});

        if (signal_file_value((struct signal){old, period}) == loop->constants[LOOP_PERIOD] &&
            before != loop->constants[LOOP_OFFSET])
            edit_set_signal(&edit, (struct signal){loop, offset}, before);
    }
    if (simulation_apply(&edit))
        ARRAY_FOR_EACH (item, edit.items)
            item->signal.block->file_constants = NULL;
    errors_free(&refusals);
}

void succession_begin(struct succession *succession, struct pool *pool,
                      const struct program *running, struct program *next)
{
    *succession = (struct succession){settings_list(running, pool)};
    program_expect_state(next);
    keep_automatic_offsets(running, next);
    settings_restore(next, succession->settings);
    keep_forces(succession, pool, running, next);
}

static void mark_unknown(struct signal signal, UNUSED void *context)
{
    if (signal_read(signal).quality == QUALITY_STARTING)
        signal_task(signal)->quality[signal_cell(signal)] = QUALITY_UNKNOWN_YET;
}

void program_expect_state(struct program *program)
{
    ARRAY_FOR_EACH (block, program->blocks)
        if (block_runs(program, *block) && (*block)->remembered &&
            !block_type_has_controls((*block)->type))
            block_visit_signals(*block, mark_unknown, NULL);
}

static struct task *find_task(const struct program *program, const char *name)
{
    for (size_t i = 0; i < program->task_count; i++)
        if (name_equal(program->tasks[i].name, name))
            return &program->tasks[i];
    return NULL;
}

static void add_heir(struct pool *pool, struct bequest *bequest, struct inheritance *heir)
{
    ARRAY_FOR_EACH (known, bequest->heirs)
        if (*known == heir)
            return;
    ARRAY_PUSH(pool, bequest->heirs, heir);
    heir->awaited++;
}

static void plan_threads(struct succession *succession, struct pool *pool,
                         const struct program *running, const struct program *next)
{
    succession->bequests = POOL_NEW(pool, struct bequest, running->task_count);
    succession->inheritances = POOL_NEW(pool, struct inheritance, next->task_count);
    for (size_t i = 0; i < next->task_count; i++) {
        succession->inheritances[i].task = &next->tasks[i];
        succession->inheritances[i].unpublished = &succession->unpublished;
        succession->unpublished += next->tasks[i].exports.count > 0;
    }
    for (size_t i = 0; i < running->task_count; i++) {
        struct bequest *bequest = &succession->bequests[i];
        const struct task *task = find_task(next, running->tasks[i].name);

        /* A task that was only renamed, as when the first `tasks` is written, goes on as it was. */
        if (!task && running->task_count > 1)
            continue;
        bequest->successor = &succession->inheritances[task ? task - next->tasks : 0];
        bequest->successor->continues = true;
        add_heir(pool, bequest, bequest->successor);
    }
}

void succession_plan(struct succession *succession, struct pool *pool,
                     const struct program *running, struct program *next)
{
    plan_threads(succession, pool, running, next);
    ARRAY_FOR_EACH (entry, running->blocks) {
        struct block *block = *entry,
                     *heir = block_runs(running, block) ? block_named(next, block->name) : NULL;

        if (!heir || !block_can_succeed(heir, block))
            continue;

        struct bequest *bequest = &succession->bequests[block->loop->task - running->tasks];
        struct inheritance *inheritance = &succession->inheritances[heir->loop->task - next->tasks];

        plan_block(pool, &bequest->copies, block, heir);
        if (block_is_loop(block)) {
            struct inherited_clock *clock = POOL_NEW(pool, struct inherited_clock, 1);

            *clock = (struct inherited_clock){block->loop->number, heir->loop->number};
            ARRAY_PUSH(pool, bequest->clocks, clock);
            ARRAY_PUSH(pool, inheritance->clocks, clock);
            add_heir(pool, bequest, inheritance);
        }
    }
    /* From here until a task starts, its cells hold what lies beneath its forces. */
    for (size_t i = 0; i < next->task_count; i++)
        task_lift_forces(&next->tasks[i]);
}

void bequest_carry_out(const struct bequest *bequest, struct task *task)
{
    task_lift_forces(task);
    ARRAY_FOR_EACH (copy, bequest->copies)
        cell_copy_run(copy, task);
    ARRAY_FOR_EACH (clock, bequest->clocks) {
        (*clock)->clock = *task_loop_clock(task, (*clock)->old_loop);
        (*clock)->last_tick = task->clock.last;
    }
    if (bequest->successor)
        bequest->successor->task_clock = task->clock;
    ARRAY_FOR_EACH (heir, bequest->heirs)
        atomic_fetch_sub(&(*heir)->awaited, 1);
}

static bool have_same_timing(const struct block_clock *a, const struct block_clock *b)
{
    return a->period == b->period && a->offset == b->offset;
}

static void continue_clock(struct block_clock *clock, const struct block_clock *old,
                           int64_t last_tick)
{
    if (have_same_timing(clock, old)) {
        *clock = *old;
    } else {
        block_clock_set(clock, clock->period, clock->offset, last_tick);
        clock->last = old->last;
    }
}

static void continue_clocks(const struct inheritance *inheritance)
{
    struct task *task = inheritance->task;

    if (inheritance->continues)
        continue_clock(&task->clock, &inheritance->task_clock, inheritance->task_clock.last);
    /* On a shared clock, the loops whose timing is unchanged have the last word. */
    for (int unchanged = 0; unchanged < 2; unchanged++) {
        ARRAY_FOR_EACH (entry, inheritance->clocks) {
            const struct inherited_clock *old = *entry;

            if (have_same_timing(task_loop_clock(task, old->loop), &old->clock) == unchanged)
                continue_clock(task_loop_clock(task, old->loop), &old->clock, old->last_tick);
        }
    }
}

bool inheritance_claim(struct inheritance *inheritance)
{
    struct task *task = inheritance->task;

    if (!inheritance->claimed && atomic_load(&inheritance->awaited) == 0) {
        continue_clocks(inheritance);
        task_take_over(task);
        inheritance->claimed = true;
        atomic_fetch_sub(inheritance->unpublished, task->exports.count > 0);
    }
    return inheritance->claimed &&
           (task->imports.count == 0 || atomic_load(inheritance->unpublished) == 0);
}
