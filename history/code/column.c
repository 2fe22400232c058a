/* SPDX-License-Identifier: MIT */
/* Finds the shortest code for a column, and writes and reads it. */
#include "history/code/column.h"

/* A quotient this large is not counted out in ones. */
#define ESCAPE 16

enum predictor {
    PREDICT_SAME, /* for what stands still, or wanders */
    PREDICT_LINE, /* for ramps, and for time */
    PREDICT_MEAN, /* of the last four, for noise */
    PREDICTOR_COUNT
};

struct column_code {
    enum predictor predictor;
    bool is_relative; /* the reference is subtracted first */
    bool has_runs;    /* an error of 0 is followed by the number of further ones */
    int shift;        /* the low bits of an error, which are written as they are */
};

/* The first number stands in for those before it. Unsigned sums let damaged data wrap around. */
static inline uint64_t predict(enum predictor predictor, const int64_t *numbers, size_t i)
{
    uint64_t last = (uint64_t)numbers[i - 1], before = (uint64_t)numbers[i < 2 ? 0 : i - 2];

    if (predictor == PREDICT_SAME)
        return last;
    if (predictor == PREDICT_LINE)
        return 2 * last - before;
    return (uint64_t)((int64_t)(last + before + (uint64_t)numbers[i < 3 ? 0 : i - 3] +
                                (uint64_t)numbers[i < 4 ? 0 : i - 4] + 2) >>
                      2);
}

static inline uint64_t error_at(enum predictor predictor, const int64_t *numbers, size_t i)
{
    return bits_fold(numbers[i] - (int64_t)predict(predictor, numbers, i));
}

/* Changes the code if these numbers can be predicted better than `*least`, in bits of error. */
static void try_predictors(struct column_code *code, size_t *least, const int64_t *numbers,
                           size_t count, bool is_relative)
{
    for (enum predictor predictor = 0; predictor < PREDICTOR_COUNT; predictor++) {
        size_t bits = (size_t)bits_needed(bits_fold(numbers[0]));

        for (size_t i = 1; i < count && bits < *least; i++)
            bits += (size_t)bits_needed(error_at(predictor, numbers, i));
        if (bits < *least) {
            *least = bits;
            *code = (struct column_code){predictor, is_relative};
        }
    }
}

static size_t zeros_from(const uint64_t *errors, size_t i, size_t count)
{
    size_t end = i;

    while (end < count && errors[end] == 0)
        end++;
    return end - i;
}

/* Returns the number of bits. Without a writer it only counts them. */
static size_t put_errors(struct bit_writer *writer, struct column_code code, const uint64_t *errors,
                         size_t count)
{
    size_t bits = 0;

    for (size_t i = 0; i < count; i++) {
        uint64_t error = errors[i], quotient = error >> code.shift;
        size_t run = code.has_runs && error == 0 ? zeros_from(errors, i + 1, count) : 0;

        bits += quotient < ESCAPE ? quotient + 1 + (size_t)code.shift
                                  : ESCAPE + BITS_OF_LENGTH + (size_t)bits_needed(error);
        if (writer && quotient < ESCAPE) {
            bits_put(writer, ~UINT64_C(1), (int)quotient + 1);
            bits_put(writer, error, code.shift);
        } else if (writer) {
            bits_put(writer, ~UINT64_C(0), ESCAPE);
            bits_put_number(writer, error);
        }
        if (code.has_runs && error == 0) {
            bits += BITS_OF_LENGTH + (size_t)bits_needed(run);
            i += run;
            if (writer)
                bits_put_number(writer, run);
        }
    }
    return bits;
}

/* The best shift lies near the mean length of the errors that are written. */
static struct column_code choose_shift(struct column_code code, const uint64_t *errors,
                                       size_t count)
{
    size_t lengths = 0, zeros = 0, least = SIZE_MAX;
    struct column_code best = code;

    for (size_t i = 0; i < count; i++) {
        lengths += (size_t)bits_needed(errors[i]);
        zeros += errors[i] == 0;
    }
    if (zeros == count)
        return (struct column_code){code.predictor, code.is_relative, .has_runs = true};
    for (int runs = 0; runs <= (2 * zeros > count); runs++) {
        int mean = (int)(lengths / (runs ? count - zeros : count));

        code.has_runs = runs;
        for (code.shift = mean > 0 ? mean - 1 : 0; code.shift <= mean + 1; code.shift++) {
            size_t bits = put_errors(NULL, code, errors, count);

            if (bits < least) {
                least = bits;
                best = code;
            }
        }
    }
    return best;
}

void column_write(struct bit_writer *writer, const int64_t *numbers, const int64_t *reference,
                  size_t count)
{
    int64_t *relative = POOL_NEW(writer->pool, int64_t, reference ? count : 0);
    uint64_t *errors = POOL_NEW(writer->pool, uint64_t, count);
    struct column_code code = {0};
    size_t least = SIZE_MAX;

    for (size_t i = 0; reference && i < count; i++)
        relative[i] = numbers[i] - reference[i];
    if (reference)
        try_predictors(&code, &least, relative, count, true);
    try_predictors(&code, &least, numbers, count, false);
    if (code.is_relative)
        numbers = relative;
    for (size_t i = 1; i < count; i++)
        errors[i - 1] = error_at(code.predictor, numbers, i);
    code = choose_shift(code, errors, count - 1);

    bits_put(writer, code.predictor, 2);
    bits_put(writer, code.is_relative, 1);
    bits_put(writer, code.has_runs, 1);
    bits_put(writer, (uint64_t)code.shift, BITS_OF_LENGTH);
    bits_put_number(writer, bits_fold(numbers[0]));
    put_errors(writer, code, errors, count - 1);
}

static uint64_t get_error(struct bit_reader *reader, int shift)
{
    uint64_t quotient = (uint64_t)bits_get_ones(reader, ESCAPE);

    return quotient == ESCAPE ? bits_get_number(reader)
                              : quotient << shift | bits_get(reader, shift);
}

void column_read(struct bit_reader *reader, int64_t *numbers, const int64_t *reference,
                 size_t count)
{
    struct column_code code;
    uint64_t zeros = 0;

    code.predictor = bits_get(reader, 2);
    code.is_relative = bits_get(reader, 1);
    code.has_runs = bits_get(reader, 1);
    code.shift = (int)bits_get(reader, BITS_OF_LENGTH);
    numbers[0] = bits_unfold(bits_get_number(reader));
    for (size_t i = 1; i < count; i++) {
        uint64_t error = zeros ? 0 : get_error(reader, code.shift);

        if (zeros)
            zeros--;
        else if (code.has_runs && error == 0)
            zeros = bits_get_number(reader);
        numbers[i] = (int64_t)(predict(code.predictor, numbers, i) + (uint64_t)bits_unfold(error));
    }
    for (size_t i = 0; code.is_relative && reference && i < count; i++)
        numbers[i] = (int64_t)((uint64_t)numbers[i] + (uint64_t)reference[i]);
}
