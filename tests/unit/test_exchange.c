/* SPDX-License-Identifier: MIT */
/* Signals from a task that does not tick. */
#include "base/nanoseconds.h"
#include "engine/model/signals.h"
#include "tests/unit/unit.h"

static const char configuration[] =
    "tasks = { reader = { cycle = \"1s\"; }; writer = { cycle = \"2s\"; }; };"
    "loops = {"
    "  a = { task = \"reader\"; blocks = { seen = { type = \"value\"; in = \"b.x\"; }; }; };"
    "  b = { task = \"writer\"; period = \"1h\"; offset = \"30min\";"
    "        blocks = { x = { type = \"value\"; }; }; }; };";

/* The reader begins at 100 s. Returns the second in which it gives up, or 0. */
static int64_t second_of_giving_up(bool writer_ticks)
{
    struct errors errors = {0};
    struct program *program = program_load_text("test", configuration, PROGRAM_REAL, NULL, &errors);
    struct signal seen;
    int64_t result = 0;

    assert_true(program && signal_find(program, "a.seen", &seen, &errors));
    for (int64_t second = 100; second < 200 && !result; second++) {
        if (writer_ticks && second % 2 == 0)
            task_tick(&program->tasks[1], second * NS_PER_S);
        task_tick(signal_task(seen), second * NS_PER_S);
        if (!quality_is_starting(signal_read(seen).quality)) {
            assert_int_equal(signal_read(seen).quality, QUALITY_NO_VALUE);
            result = second;
        }
    }
    program_free(program);
    errors_free(&errors);
    return result;
}

static void a_stuck_task_is_waited_for_three_cycles_and_five_seconds(UNUSED void **state)
{
    assert_int_equal(second_of_giving_up(false), 100 + 3 * 2 + 5 + 1);
}

static void a_slow_loop_in_a_living_task_is_waited_for(UNUSED void **state)
{
    assert_int_equal(second_of_giving_up(true), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stuck_task_is_waited_for_three_cycles_and_five_seconds),
        cmocka_unit_test(a_slow_loop_in_a_living_task_is_waited_for),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
