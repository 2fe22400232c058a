/* SPDX-License-Identifier: MIT */
/* Takes a series apart into a scale and columns, and puts it together again. */
#include "history/code/series.h"

#include "history/code/column.h"
#include "history/code/scale.h"

enum {
    TIMES,
    HOLDS,
    FLAGS,
    VALUES,
    MINIMA,
    MAXIMA,
    COLUMN_COUNT
};

enum {
    FLAG_FAULT = 15, /* the bits of the reason */
    FLAG_NO_VALUE = 16,
    FLAG_NO_EXTREMES = 32,
    FLAG_AFTER_GAP = 64,
};

void series_add(struct series *series, struct pool *pool, const struct history_sample *sample,
                int64_t step)
{
    struct history_sample *last = series->count ? &series->items[series->count - 1] : NULL;

    if (last && sample->time <= history_round_up(last->time, step))
        history_sample_add(last, sample);
    else
        ARRAY_PUSH(pool, *series, *sample);
}

static struct scale fit_scale(struct pool *pool, const struct series *series, int digits)
{
    double *values = POOL_NEW(pool, double, 3 * series->count);
    size_t count = 0;

    ARRAY_FOR_EACH (sample, *series) {
        if (!isnan(sample->value))
            values[count++] = sample->value;
        if (!isnan(sample->min) && sample->min != sample->value)
            values[count++] = sample->min;
        if (!isnan(sample->max) && sample->max != sample->value)
            values[count++] = sample->max;
    }
    return scale_fit(values, count, digits);
}

/* What is absent repeats the level before it, which costs least. */
static void put_level(int64_t *levels, size_t i, const struct scale *scale, double value)
{
    levels[i] = !isnan(value) ? scale_level(scale, value) : i > 0 ? levels[i - 1] : 0;
}

void series_write(struct bit_writer *writer, const struct series *series, int64_t start, int digits)
{
    struct scale scale = fit_scale(writer->pool, series, digits);
    int64_t *columns[COLUMN_COUNT];

    for (int column = 0; column < COLUMN_COUNT; column++)
        columns[column] = POOL_NEW(writer->pool, int64_t, series->count);
    for (size_t i = 0; i < series->count; i++) {
        const struct history_sample *sample = &series->items[i];

        columns[TIMES][i] = sample->time - start;
        columns[HOLDS][i] = sample->hold;
        columns[FLAGS][i] = sample->fault | (isnan(sample->value) ? FLAG_NO_VALUE : 0) |
                            (isnan(sample->min) ? FLAG_NO_EXTREMES : 0) |
                            (sample->after_gap ? FLAG_AFTER_GAP : 0);
        put_level(columns[VALUES], i, &scale, sample->value);
        put_level(columns[MINIMA], i, &scale, sample->min);
        put_level(columns[MAXIMA], i, &scale, sample->max);
    }
    bits_put_number(writer, series->count);
    scale_write(writer, &scale);
    for (int column = 0; column < COLUMN_COUNT; column++)
        column_write(writer, columns[column], column > VALUES ? columns[VALUES] : NULL,
                     series->count);
    bits_finish_byte(writer);
}

bool series_read(struct series *series, struct pool *pool, struct bit_reader reader, int64_t start,
                 int64_t end)
{
    uint64_t count = bits_get_number(&reader);
    int64_t *columns[COLUMN_COUNT];
    struct scale scale;

    if (count == 0 || count > SERIES_MAX_SAMPLES || !scale_read(&reader, &scale))
        return false;
    for (int column = 0; column < COLUMN_COUNT; column++) {
        columns[column] = POOL_NEW(pool, int64_t, count);
        column_read(&reader, columns[column], column > VALUES ? columns[VALUES] : NULL, count);
    }
    *series = (struct series){POOL_NEW(pool, struct history_sample, count), count, count};
    for (size_t i = 0; i < count; i++) {
        int64_t time = columns[TIMES][i], hold = columns[HOLDS][i], flags = columns[FLAGS][i];

        if (time <= (i ? columns[TIMES][i - 1] : 0) || time > end - start || hold < 1 ||
            hold > UINT32_MAX)
            return false;
        series->items[i] = (struct history_sample){
            start + time,
            flags & FLAG_NO_VALUE ? NAN : scale_value(&scale, columns[VALUES][i]),
            flags & FLAG_NO_EXTREMES ? NAN : scale_value(&scale, columns[MINIMA][i]),
            flags & FLAG_NO_EXTREMES ? NAN : scale_value(&scale, columns[MAXIMA][i]),
            (uint32_t)hold,
            flags & FLAG_FAULT,
            flags & FLAG_AFTER_GAP};
    }
    return !bits_are_exceeded(&reader);
}
