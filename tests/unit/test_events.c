/* SPDX-License-Identifier: MIT */
/* The daemon's ring of events: whatever their sizes, each is given whole or counted as lost. */
#include "base/log.h"
#include "daemon/core/events.h"
#include "tests/unit/unit.h"

#include <stdlib.h>
#include <string.h>

#define LONGEST 1000

static void (*observe)(void *context, const char *fields, size_t size);

/* In place of the log's own, so that nothing is printed. */
void fake_set_observer(__typeof__(observe) observer,
                       void *context) __asm__("__wrap_log_set_observer");

void fake_set_observer(__typeof__(observe) observer, UNUSED void *context)
{
    observe = observer;
}

static const char *field_for(int64_t number, size_t longest)
{
    static char field[LONGEST + 32];
    int start = snprintf(field, sizeof field, "MESSAGE=%d", (int)number);
    size_t padding = (size_t)number * 7919 % longest;

    memset(field + start, 'a' + (int)(number % 26), padding);
    field[(size_t)start + padding] = '\0';
    return field;
}

/* Returns how many of the first `count` a client gets that comes after them, or follows closely. */
static int64_t events_received(int64_t count, size_t longest, bool follows)
{
    struct events events = {0};
    int64_t after = 0, lost = 0, received = 0;

    assert_int_equal(events_open(&events), 0);
    for (int64_t number = 1; number <= count; number++) {
        const char *field = field_for(number, longest);

        observe(&events, field, strlen(field) + 1);
        while (after < number && (number == count || (follows && number % 1000 == 0))) {
            json_t *list = events_fetch(&events, &after, &lost);

            for (size_t i = 0; i < json_array_size(list); i++)
                assert_string_equal(
                    json_string_value(json_object_get(json_array_get(list, i), "message")),
                    field_for(lost + ++received, longest) + strlen("MESSAGE="));
            json_decref(list);
        }
    }
    events_close(&events);
    assert_int_equal(received + lost, count);
    return received;
}

static void a_client_that_follows_misses_none(UNUSED void **state)
{
    assert_int_equal(events_received(25000, LONGEST, true), 25000);
}

static void the_latest_ten_thousand_short_ones_are_kept(UNUSED void **state)
{
    assert_int_equal(events_received(70000, 200, false), 10000);
}

/* They take about 540 bytes each, of 4 MiB. */
static void long_ones_are_kept_as_far_as_they_fit(UNUSED void **state)
{
    assert_in_range(events_received(25000, LONGEST, false), 7600, 7900);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_client_that_follows_misses_none),
        cmocka_unit_test(the_latest_ten_thousand_short_ones_are_kept),
        cmocka_unit_test(long_ones_are_kept_as_far_as_they_fit),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
