/* SPDX-License-Identifier: MIT */
/* Tests that numbers are printed exactly. */
#include "base/decimal.h"
#include "base/macros.h"
#include "tests/unit/unit.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void expect_right_text(double value)
{
    char expected[DECIMAL_TEXT_SIZE], text[DECIMAL_TEXT_SIZE];
    size_t length = decimal_format(value, text);

    snprintf(expected, sizeof expected, "%.15g", value);
    assert_string_equal(text, expected);
    assert_int_equal(length, strlen(expected));

    length = decimal_format_fully(value, text);
    assert_int_equal(length, strlen(text));
    assert_memory_equal(&value, &(double){strtod(text, NULL)}, sizeof value);
}

static void around_each_power_of_ten(UNUSED void **state)
{
    expect_right_text(0.0);
    expect_right_text(-0.0);
    expect_right_text(INFINITY);
    for (int exponent = -323; exponent <= 308; exponent++) {
        double below = pow(10, exponent), above = below;

        for (int i = 0; i < 50; i++) {
            expect_right_text(below);
            expect_right_text(-above);
            below = nextafter(below, 0);
            above = nextafter(above, INFINITY);
        }
    }
}

/* Numbers with few bits give exact ties, and those with 16 digits near ones. */
static void at_random(UNUSED void **state)
{
    unsigned short seed[3] = {1, 2, 3};

    for (int i = 0; i < 300000; i++) {
        expect_right_text(pow(10, 24 * erand48(seed) - 7));
        expect_right_text(ldexp(floor(ldexp(erand48(seed), i % 48)), -(i % 23)));
        expect_right_text((floor(erand48(seed) * 1e15) + 0.5) / pow(10, i % 19));
        expect_right_text(i / 10.0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(around_each_power_of_ten),
        cmocka_unit_test(at_random),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
