/* SPDX-License-Identifier: MIT */
/*
 * Loops that run at any pace, folded, in SIMD groups and in batches, must compute to the bit what
 * each does in a program of its own that takes only full runs.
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
#define TICKS 200

/*
 * `odd` has too many wires for a SIMD group's feeds, and `mixed` is not wired alike in all loops.
 */
#define VECTOR_BLOCKS                                                                              \
    "  knob = { type = \"value\"; }; mode = { type = \"value\"; };"                                \
    "  gain = { type = \"value\"; in = 2; };"                                                      \
    "  raw = { type = \"scale\"; in = \"prev(out)\"; from = [0, 1000]; to = [0, 100]; };"          \
    "  pv = { type = \"lag\"; in = \"raw + knob\"; t = 0.05; hold = \"mode == 2\"; };"             \
    "  ctl = { type = \"pid\"; sp = NUMBER; pv = \"pv\"; ff = \"knob\"; kp = \"gain\"; ti = 0.1;"  \
    "          td = 0.01; };"                                                                      \
    "  odd = { type = \"pid\"; sp = \"ctl\"; pv = \"pv\"; ff = \"knob\"; manual = \"mode\"; };"    \
    "  plain = { type = \"pid\"; sp = 30; pv = \"prev(plain)\"; kp = 0.3; ti = 0.1; };"            \
    "  mixed = { type = \"lag\"; PIN = \"odd\"; t = 0; };"                                         \
    "  out = { type = \"scale\"; in = \"ctl\"; from = [0, 100]; to = [0, 1000]; };"

#define FIELD_BLOCKS                                                                               \
    "  limit = { type = \"value\"; in = NUMBER; }; half = { type = \"value\"; in = \"limit / "     \
    "2\"; };"                                                                                      \
    "  temp = { type = \"analog_in\"; device = \"d\"; range = [0, 90]; simulate = \"heater\"; };"  \
    "  pv = { type = \"lag\"; in = \"temp\"; t = \"5 * period\"; };"                               \
    "  sp = { type = \"ramp\"; in = \"half\"; rate_up = \"limit\"; };"                             \
    "  ctl = { type = \"pid\"; sp = \"sp\"; pv = \"pv\"; ti = 0.1; max = \"half + 60\"; };"        \
    "  hot = { type = \"alarm\"; in = \"pv\"; high = \"half\"; };"                                 \
    "  sums = { type = \"lag\"; t = 1; PIN = \"-pv * sp / (ctl - NUMBER) + min(pv, 3) % 2 +"       \
    "           clamp(pv, half, 40) + (pv < sp or pv >= 9 xor sp <= 5 and pv != sp)\"; };"         \
    "  heater = { type = \"analog_out\"; in = \"if(hot, 0, ctl)\"; device = \"d\"; };"

/* `saved` sleeps on the outputs of the tuner. */
#define TEMPLATE_BLOCKS                                                                            \
    "  pv = { type = \"lag\"; in = \"prev(outer) + prev(inner)\"; t = 0.2; };"                     \
    "  outer = { type = \"cont_c\"; sp_int = NUMBER; pv_in = \"pv\"; ti = 1; man_on = false; };"   \
    "  inner = { type = \"tcont_cp\"; sp_int = \"outer.gain * 9\"; pv_in = \"pv\"; gain = 1; ti "  \
    "= 1;"                                                                                         \
    "            man_on = false; save_par = \"pv > 20\"; };"                                       \
    "  saved = { type = \"lag\"; PIN = \"inner.par_save_gain\"; t = 1; };"

struct trial {
    struct pool pool;
    enum vectors vectors;
    const char *blocks;
    struct program *packed, *alone[LOOPS];
    unsigned short seed[3];
    size_t (*ops_run)[PACE_FAST_PATH + 1]; /* for each kind of rate group, at each pace */
};

static size_t pick(struct trial *trial, size_t count)
{
    return (size_t)nrand48(trial->seed) % count;
}

static void add_loop(struct text *text, const char *blocks, int number)
{
    text_printf(text, "l%d = { period = \"10ms\"; blocks = {", number);
    for (size_t length; *blocks; blocks += length) {
        length = strspn(blocks, "NUMBERPI");
        if (length == strlen("NUMBER"))
            text_printf(text, "%d", 6 * number);
        else if (length == strlen("PIN"))
            text_printf(text, "%s", number % 3 ? "in" : "gain");
        else
            text_printf(text, "%.*s", (int)(length = strcspn(blocks, "NUMBERPI")), blocks);
    }
    text_printf(text, "}; };");
}

static struct program *load(struct trial *trial, int first, int count)
{
    struct text text = {&trial->pool};
    struct errors errors = {0};

    text_printf(&text, "tasks = { main = { cycle = \"10ms\"; }; }; loops = {");
    for (int i = first; i < first + count; i++)
        add_loop(&text, trial->blocks, i % LOOPS);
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

/* What `prepare` derives means nothing until it has run. */
static uint32_t cells_that_count(const struct block *block)
{
    if (block_is_container(block))
        return block->cell_count;

    const struct op *op = &block->loop->task->ops.items[block->op];
    struct cell_span memory = op->layout->rollback[0];

    return op->stale || op->invalid ? memory.first + memory.count : block->cell_count;
}

static void compare_block(const struct block *block, const struct block *reference)
{
    for (uint32_t i = 0, count = cells_that_count(reference); i < count; i++) {
        struct sample found = task_read(block->loop->task, block_cell(block, i)),
                      expected = task_read(reference->loop->task, block_cell(reference, i));

        if (memcmp((const char *)&found.value, (const char *)&expected.value, sizeof(double)) !=
                0 ||
            found.quality != expected.quality)
            fail_msg("cell %u of %s is %a, not %a, or has quality %d, not %d", i, block->name,
                     found.value, expected.value, found.quality, expected.quality);
    }
}

static void count_paces(struct trial *trial)
{
    const struct task *task = trial->packed->tasks;
    size_t end = task->ops.count;

    for (size_t i = task->rate_groups.count; i-- > 0;)
        for (const struct rate_group *group = &task->rate_groups.items[i]; end > group->first;
             end--)
            trial->ops_run[group->kind][task->paces[end - 1]]++;
}

static void tick_and_compare(struct trial *trial)
{
    count_paces(trial);
    simulation_tick(trial->packed);
    for (int i = 0; i < LOOPS; i++) {
        struct program *alone = trial->alone[i];

        memset(alone->tasks->paces, PACE_FULL, alone->tasks->ops.count);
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
        for (size_t left = pick(trial, trial->packed->blocks.count / 200 + 2); left > 0; left--)
            disturb(trial);
        tick_and_compare(trial);
    }
    program_free(trial->packed);
    for (int i = 0; i < LOOPS; i++)
        program_free(trial->alone[i]);
}

/* The ops of that kind of rate group must have run at that pace often, but not always. */
static void try_blocks(enum vectors vectors, const char *blocks, unsigned short runs,
                       enum rate_group_kind kind, enum pace pace)
{
    size_t ops_run[RATE_GROUP_OF_FOLDED + 1][PACE_FAST_PATH + 1] = {0};

    for (unsigned short seed = 0; seed < runs; seed++) {
        struct trial trial = {
            .vectors = vectors, .blocks = blocks, .seed = {1, vectors, seed}, .ops_run = ops_run};

        assert_true(pool_try(run, &trial));
        pool_free(&trial.pool);
    }
    assert_true(ops_run[kind][pace] > (size_t)runs * TICKS * LOOPS);
    assert_true(ops_run[kind][PACE_FULL] > (size_t)runs * LOOPS * 4);
}

static void fast_path_changes_no_bit(enum vectors vectors)
{
    if (vectors > vectors_widest())
        skip();
    try_blocks(vectors, VECTOR_BLOCKS, 15, RATE_GROUP_OF_SIMD_GROUPS, PACE_FAST_PATH);
    try_blocks(vectors, FIELD_BLOCKS, 10, RATE_GROUP_OF_BATCHES, PACE_STEADY);
    try_blocks(vectors, TEMPLATE_BLOCKS, 3, RATE_GROUP_OF_FOLDED, PACE_STEADY);
}

/* So that its first tick takes no longer than any other. */
static void a_reload_keeps_unchanged_blocks_on_the_fast_path(UNUSED void **state)
{
    struct trial trial = {.blocks = "a = { type = \"lag\"; in = \"prev(a)\"; t = 1; };"};

    succeed(&trial, &trial.packed, load(&trial, 0, SIMD_BLOCKS));
    simulation_tick(trial.packed);
    succeed(&trial, &trial.packed, load(&trial, 0, SIMD_BLOCKS));
    assert_int_equal(trial.packed->tasks->paces[0], PACE_FAST_PATH);

    trial.blocks = "a = { type = \"lag\"; in = \"prev(a)\"; t = 2; };";
    succeed(&trial, &trial.packed, load(&trial, 0, SIMD_BLOCKS));
    assert_int_equal(trial.packed->tasks->paces[0], PACE_FULL);
    program_free(trial.packed);
    pool_free(&trial.pool);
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
        cmocka_unit_test(a_reload_keeps_unchanged_blocks_on_the_fast_path),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
