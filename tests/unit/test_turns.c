/* SPDX-License-Identifier: MIT */
/* However many turns some parties ask for, and in whatever order, a newcomer gets one at once. */
#include "base/macros.h"
#include "tests/unit/unit.h"
#include "web/plant/turns.h"

#include <stdlib.h>

static const char *const parties[] = {"10.0.0.1 ", "10.0.0.1 ann", "10.0.0.2 "};
static const char newcomer[] = "10.0.0.3 ";

static void one_party_gets_half(UNUSED void **state)
{
    struct turns turns;
    size_t taken = 0;

    turns_open(&turns, TURNS_MOST);
    while (turns_take(&turns, parties[0], 0))
        taken++;
    assert_int_equal(taken, TURNS_MOST / 2);
    turns_give_back(&turns, parties[0]);
    assert_true(turns_take(&turns, parties[0], 0));
    turns_close(&turns);
}

static void greedy_parties_leave_room(UNUSED void **state)
{
    unsigned short seed[3] = {1, 2, 3};
    size_t held[COUNT_OF(parties)] = {0};
    struct turns turns;

    turns_open(&turns, TURNS_MOST);
    for (int step = 0; step < 20000; step++) {
        size_t party = (size_t)nrand48(seed) % COUNT_OF(parties);

        if (nrand48(seed) % 4) {
            held[party] += turns_take(&turns, parties[party], 0);
        } else if (held[party]) {
            turns_give_back(&turns, parties[party]);
            held[party]--;
        }
        assert_true(turns_take(&turns, newcomer, 0));
        turns_give_back(&turns, newcomer);
        assert_int_equal(turns.count, held[0] + held[1] + held[2]);
    }
    turns_close(&turns);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_party_gets_half),
        cmocka_unit_test(greedy_parties_leave_room),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
