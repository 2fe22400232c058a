/* SPDX-License-Identifier: MIT */
/* How many passwords can be tried in a day, and who can still log in meanwhile. */
#include "base/nanoseconds.h"
#include "base/tcp.h"
#include "tests/unit/unit.h"
#include "users/throttle.h"

#include <string.h>

/* One try in five minutes, and some more at the start. */
#define TRIES_IN_A_DAY 288
#define TRIES_AT_FIRST 30

static struct throttle throttle;

static struct in6_addr address_of(const char *format, int number)
{
    struct in6_addr address;
    char text[INET6_ADDRSTRLEN];

    snprintf(text, sizeof text, "%s%d", format, number);
    assert_true(ip_parse(text, &address));
    return address;
}

/* Tries every 20 s, with names and addresses in turn. Returns the number that were let through. */
static int guess_for_a_day(int names, const char *network, int hosts)
{
    int tries = 0;

    for (int i = 0; i < 86400 / 20; i++) {
        struct in6_addr address = address_of(network, 1 + i % hosts);
        int64_t now = NS_PER_S * 20 * i;
        char name[USER_NAME_SIZE];

        snprintf(name, sizeof name, i % 2 ? "user%d" : "USER%d", i % names);
        if (throttle_wait(&throttle, name, &address, now) == 0) {
            throttle_note(&throttle, name, &address, now, false);
            tries++;
        }
    }
    return tries;
}

static void other_names_or_addresses_give_no_more_tries(UNUSED void **state)
{
    static const struct {
        int names;
        const char *network;
        int hosts;
    } ways[] = {
        {1, "192.0.2.", 1}, {1, "192.0.2.", 250}, {999, "192.0.2.", 1}, {999, "2001:db8::", 250}};

    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        memset(&throttle, 0, sizeof throttle);
        assert_in_range(guess_for_a_day(ways[i].names, ways[i].network, ways[i].hosts),
                        TRIES_IN_A_DAY, TRIES_IN_A_DAY + TRIES_AT_FIRST);
    }
}

static void a_known_panel_stays_open_and_failures_are_forgotten(UNUSED void **state)
{
    struct in6_addr panel = address_of("198.51.100.", 1), laptop = address_of("198.51.100.", 2);

    memset(&throttle, 0, sizeof throttle);
    throttle_note(&throttle, "user0", &panel, 0, true);
    guess_for_a_day(1, "192.0.2.", 250);
    throttle_note(&throttle, "user0", &laptop, NS_PER_DAY, false);
    assert_int_equal(throttle_wait(&throttle, "user0", &panel, NS_PER_DAY), 0);
    assert_true(throttle_wait(&throttle, "user0", &laptop, NS_PER_DAY) > 0);
    throttle_note(&throttle, "user0", &laptop, 2 * NS_PER_DAY, false);
    assert_int_equal(throttle_wait(&throttle, "user0", &laptop, 2 * NS_PER_DAY), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(other_names_or_addresses_give_no_more_tries),
        cmocka_unit_test(a_known_panel_stays_open_and_failures_are_forgotten),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
