/* SPDX-License-Identifier: MIT */
/*
 * The history's code for samples: what it keeps of any values, its size, and bytes that are wrong.
 */
#include "history/code/series.h"
#include "tests/unit/unit.h"
#include "tests/virtual/random.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

#define START 1000
#define DIGITS 7

static struct pool pool;
static struct random dice = {1};

static double uniform(void)
{
    return (double)(random_next(&dice) >> 11) * 0x1p-53;
}

static double any_double(void)
{
    uint64_t bits = random_next(&dice);
    double value;

    memcpy(&value, &bits, sizeof value);
    return isfinite(value) ? value : DBL_MAX;
}

enum kind {
    WHOLE,
    THOUSANDTHS,
    LAST_EXACT = THOUSANDTHS,
    CONVERTED,
    FLOATED,
    TOTAL,
    DECAYING,
    NEAR_POWERS,
    EXTREME,
    ANY,
    KIND_COUNT
};

static double draw(enum kind kind, double size, size_t i)
{
    static const double extremes[] = {0, DBL_MAX, -DBL_MAX, DBL_MIN, 1e-290, -1, 0x1p53, 1e300};
    double counts = (double)random_between(&dice, -32768, 32767);
    double values[KIND_COUNT] = {
        [WHOLE] = (double)random_between(&dice, -(INT64_C(1) << 52), INT64_C(1) << 52),
        [THOUSANDTHS] = counts / 1000,
        [CONVERTED] = (counts + 0.37) * size,
        [FLOATED] = (float)(counts * size),
        [TOTAL] = 1e8 + (double)i * 0.1 + uniform() / 100,
        [DECAYING] = size * exp(-(double)i) * (i % 2 ? 1 : -1),
        [NEAR_POWERS] = pow(10, (double)random_between(&dice, -9, 9)) * (1 + counts * 1e-11),
        [EXTREME] = RANDOM_ITEM(&dice, extremes),
        [ANY] = any_double(),
    };

    return values[kind];
}

static struct series series_of(const double *values, size_t count)
{
    struct series series = {0};

    for (size_t i = 0; i < count; i++)
        series_add(
            &series, &pool,
            &(struct history_sample){START + 1 + (int64_t)i, values[i], values[i], values[i], 1},
            1);
    return series;
}

static struct bit_reader coded(struct series series, int digits)
{
    struct bit_writer writer = {&pool};

    series_write(&writer, &series, START, digits);
    return (struct bit_reader){writer.bytes.items, writer.bytes.count};
}

static struct series decoded(struct bit_reader bytes)
{
    struct series series;

    assert_true(series_read(&series, &pool, bytes, START, INT32_MAX));
    return series;
}

static void keep_values(UNUSED void *context)
{
    for (int round = 0; round < 1500; round++, pool_free(&pool)) {
        enum kind kind = round % KIND_COUNT;
        size_t count = (size_t)random_between(&dice, 1, round % 5 ? 12 : 800);
        double *values = POOL_NEW(&pool, double, count), size = pow(10, 12 * uniform() - 8);
        double lowest = INFINITY, highest = -INFINITY;

        for (size_t i = 0; i < count; i++) {
            values[i] = draw(kind, size, i);
            lowest = fmin(lowest, values[i]);
            highest = fmax(highest, values[i]);
        }

        struct series back = decoded(coded(series_of(values, count), DIGITS));

        assert_int_equal(back.count, count);
        for (size_t i = 0; i < count; i++) {
            double bound = kind == TOTAL ? fmax((highest - lowest) / 1999 / 1e8, 1e-11) : 5.0001e-7;
            double allowed = kind <= LAST_EXACT ? 0 : bound * fabs(values[i]) + 1e-290;

            if (!(fabs(back.items[i].value - values[i]) <= allowed))
                fail_msg("round %d: %.17g became %.17g", round, values[i], back.items[i].value);
        }
    }
}

/*
 * Noise of 8 equally likely counts has 3 bits of information, whatever scale it has come through.
 */
static void find_grids(UNUSED void *context)
{
    for (int round = 0; round < 100; round++, pool_free(&pool)) {
        double values[600], gain = pow(10, 4 * uniform() - 5), offset = gain * 1e4 * uniform();
        int64_t middle = random_between(&dice, 0, 65000);
        struct series recoded = {0};

        for (size_t i = 0; i < COUNT_OF(values); i++) {
            values[i] = (double)(middle + random_index(&dice, 8)) * gain + offset;
            values[i] = round % 2 ? (float)values[i] : values[i];
        }
        for (size_t i = 0; i < COUNT_OF(values); i += 12) {
            struct series piece = decoded(coded(series_of(values + i, 12), DIGITS + 1));

            ARRAY_FOR_EACH (sample, piece) {
                sample->time += (int64_t)i;
                series_add(&recoded, &pool, sample, 1);
            }
        }
        assert_in_range(coded(recoded, DIGITS).size, 600 * 3 / 8, 600 * 5 / 8);
    }
}

static void survive_wrong_bytes(UNUSED void *context)
{
    for (int round = 0; round < 3000; round++, pool_free(&pool)) {
        double values[20];
        struct series series;

        for (size_t i = 0; i < COUNT_OF(values); i++)
            values[i] = draw(round % KIND_COUNT, 1, i);

        struct bit_reader bytes = coded(series_of(values, COUNT_OF(values)), DIGITS);

        assert_false(series_read(&series, &pool, (struct bit_reader){bytes.bytes, bytes.size - 1},
                                 START, INT32_MAX));
        ((uint8_t *)bytes.bytes)[random_index(&dice, (int64_t)bytes.size)] =
            (uint8_t)random_next(&dice);
        if (series_read(&series, &pool, bytes, START, START + 100))
            assert_in_range(series.items[series.count - 1].time, START + 1, START + 100);
    }
}

static void run(void **work)
{
    assert_true(pool_try(*(void (**)(void *)) * work, NULL));
}

int main(void)
{
    static void (*works[])(void *) = {keep_values, find_grids, survive_wrong_bytes};
    const struct CMUnitTest tests[] = {
        {"any values keep their digits", run, .initial_state = &works[0]},
        {"a converter's grid is found", run, .initial_state = &works[1]},
        {"wrong bytes do no harm", run, .initial_state = &works[2]},
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
