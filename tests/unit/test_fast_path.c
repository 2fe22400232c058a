/* SPDX-License-Identifier: MIT */
/*
 * Loops on the fast path, in SIMD groups, must compute to the bit what each does in a program of
 * its own that takes only full steps.
 */
#include "base/text.h"
#include "engine/edit/simulation.h"
#include "engine/edit/state_transfer.h"
#include "engine/model/signals.h"
#include "engine/run/rate_group.h"
#include "tests/unit/unit.h"

#include <stdlib.h>
#include <string.h>

/* Two SIMD groups of each block, and some alone. */
#define LOOPS (2 * SIMD_BLOCKS + 2)

/* Each run is short, since settings at random soon leave nothing that works. */
#define RUNS 20
#define TICKS 200

/*
 * `odd` has too many wires for a SIMD group's feeds, and `mixed` is not wired alike in all loops.
 */
#define LOOP_TEXT                                                                                  \
    "l%d = { period = \"10ms\"; blocks = {"                                                        \
    "  knob = { type = \"value\"; }; mode = { type = \"value\"; };"                                \
    "  gain = { type = \"value\"; in = 2; };"                                                      \
    "  raw = { type = \"scale\"; in = \"prev(out)\"; from = [0, 1000]; to = [0, 100]; };"          \
    "  pv = { type = \"lag\"; in = \"raw + knob\"; t = 0.05; hold = \"mode == 2\"; };"             \
    "  ctl = { type = \"pid\"; sp = %d; pv = \"pv\"; ff = \"knob\"; kp = \"gain\"; ti = 0.1;"      \
    "          td = 0.01; };"                                                                      \
    "  odd = { type = \"pid\"; sp = \"ctl\"; pv = \"pv\"; ff = \"knob\"; manual = \"mode\"; };"    \
    "  plain = { type = \"pid\"; sp = 30; pv = \"prev(plain)\"; kp = 0.3; ti = 0.1; };"            \
    "  mixed = { type = \"lag\"; %s = \"odd\"; t = 0; };"                                          \
    "  out = { type = \"scale\"; in = \"ctl\"; from = [0, 100]; to = [0, 1000]; }; }; };"

struct trial {
    struct pool pool;
    enum vectors vectors;
    struct program *packed, *alone[LOOPS];
    unsigned short seed[3];
    size_t groups_run, groups_on_fast_path;
};

static size_t pick(struct trial *trial, size_t count)
{
    return (size_t)nrand48(trial->seed) % count;
}

static struct program *load(struct trial *trial, int first, int count)
{
    struct text text = {&trial->pool};
    struct errors errors = {0};

    text_printf(&text, "tasks = { main = { cycle = \"10ms\"; }; }; loops = {");
    for (int i = first; i < first + count; i++)
        text_printf(&text, LOOP_TEXT, i % LOOPS, 6 * (i % LOOPS), i % LOOPS % 3 ? "in" : "gain");
    text_printf(&text, "};");

    struct program *program =
        program_load_text("loops", text.chars, PROGRAM_SIMULATED, NULL, &errors);

    errors_print(&errors, stderr);
    errors_free(&errors);
    assert_non_null(program);
    program->tasks->vectors = trial->vectors;
    rate_groups_find(program->tasks);
    return program;
}

static void succeed(struct trial *trial, struct program **running, struct program *next)
{
    struct state_transfer transfer;

    if (*running) {
        state_transfer_begin(&transfer, &trial->pool, *running, next);
        state_transfer_plan(&transfer, &trial->pool, *running, next);
        state_export_run(transfer.exports, (*running)->tasks);
        assert_true(state_import_claim(transfer.imports));
        program_free(*running);
    }
    *running = next;
}

/* Each time with another loop first, so that blocks move into SIMD groups, within them and out. */
static void reload(struct trial *trial)
{
    succeed(trial, &trial->packed, load(trial, (int)pick(trial, LOOPS), LOOPS));
    for (int i = 0; i < LOOPS; i++)
        succeed(trial, &trial->alone[i], load(trial, i, 1));
}

static void operate(struct program *program, enum change_kind kind, const char *name,
                    const char *value)
{
    struct errors refusals = {0};
    struct edit edit = {program, &refusals};

    if (kind == CHANGE_FORCE)
        edit_force(&edit, name, value);
    else if (kind == CHANGE_UNFORCE)
        edit_unforce(&edit, name);
    else
        edit_set(&edit, name, value);
    simulation_apply(&edit);
    errors_free(&refusals);
}

static struct signal pick_signal(struct trial *trial, const struct program *program)
{
    struct block *block = program->blocks.items[pick(trial, program->blocks.count)];
    size_t count = 1;

    while (block->type->pins[count].name)
        count++;
    return (struct signal){block, &block->type->pins[pick(trial, count)]};
}

static void disturb(struct trial *trial)
{
    static const char *const values[] = {"0",    "0",     "1",      "2",     "-3",       "0.02",
                                         "70",   "30ms",  "bad",    "none",  "integral", "series",
                                         "1e49", "-1e49", "1e-300", "1e160", "1e308",    "-1e308"};
    struct program *alone = trial->alone[pick(trial, LOOPS)];
    enum change_kind kind = alone->forces.count   ? CHANGE_UNFORCE
                            : pick(trial, 8) == 0 ? CHANGE_FORCE
                                                  : CHANGE_SET;
    const char *name = signal_name(&trial->pool, alone->forces.count ? alone->forces.items[0].signal
                                                                     : pick_signal(trial, alone)),
               *value = values[pick(trial, COUNT_OF(values))];

    operate(trial->packed, kind, name, value);
    operate(alone, kind, name, value);
}

static void compare_block(const struct block *block, const struct block *reference)
{
    for (uint32_t i = 0; i < block->cell_count; i++) {
        struct sample found = task_read(block->loop->task, block_cell(block, i)),
                      expected = task_read(reference->loop->task, reference->cell + i);

        if (memcmp((const char *)&found.value, (const char *)&expected.value, sizeof(double)) !=
                0 ||
            found.quality != expected.quality)
            fail_msg("cell %u of %s is %a, not %a, or has quality %d, not %d", i, block->name,
                     found.value, expected.value, found.quality, expected.quality);
    }
}

static void count_simd_groups(struct trial *trial)
{
    const struct task *task = trial->packed->tasks;

    ARRAY_FOR_EACH (group, task->rate_groups) {
        for (size_t i = 0; group->of_simd_groups && i < group->count; i++) {
            trial->groups_run++;
            trial->groups_on_fast_path +=
                !memchr(&task->on_fast_path[group->first + i * SIMD_BLOCKS], false, SIMD_BLOCKS);
        }
    }
}

static void tick_and_compare(struct trial *trial)
{
    count_simd_groups(trial);
    simulation_tick(trial->packed);
    for (int i = 0; i < LOOPS; i++) {
        struct program *alone = trial->alone[i];

        memset(alone->tasks->on_fast_path, false, alone->tasks->ops.count);
        simulation_tick(alone);
        ARRAY_FOR_EACH (block, alone->blocks)
            compare_block(block_named(trial->packed, (*block)->name), *block);
    }
}

static void run(void *context)
{
    struct trial *trial = context;

    for (int tick = 0; tick < TICKS; tick++) {
        if (tick % 70 == 0)
            reload(trial);
        if (pick(trial, 2) == 0)
            disturb(trial);
        tick_and_compare(trial);
    }
    program_free(trial->packed);
    for (int i = 0; i < LOOPS; i++)
        program_free(trial->alone[i]);
}

static void fast_path_changes_no_bit(enum vectors vectors)
{
    size_t groups_run = 0, groups_on_fast_path = 0;

    if (vectors > vectors_widest())
        skip();
    for (unsigned short seed = 0; seed < RUNS; seed++) {
        struct trial trial = {.vectors = vectors, .seed = {1, vectors, seed}};

        assert_true(pool_try(run, &trial));
        pool_free(&trial.pool);
        groups_run += trial.groups_run;
        groups_on_fast_path += trial.groups_on_fast_path;
    }
    /* Both ways of running a SIMD group were taken often. */
    assert_true(groups_run > (size_t)RUNS * TICKS * 10);
    assert_in_range(groups_on_fast_path, groups_run / 2, groups_run / 20 * 19);
}

static void with_basic_vectors(UNUSED void **state)
{
    fast_path_changes_no_bit(VECTORS_BASIC);
}

static void with_avx2(UNUSED void **state)
{
    fast_path_changes_no_bit(VECTORS_AVX2);
}

static void with_avx512(UNUSED void **state)
{
    fast_path_changes_no_bit(VECTORS_AVX512);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(with_basic_vectors),
        cmocka_unit_test(with_avx2),
        cmocka_unit_test(with_avx512),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
