/* SPDX-License-Identifier: MIT */
/* Strings of bits, the highest of each byte first, and whole numbers in them. */
#pragma once

#include "base/pool.h"

#include <stdint.h>

/* Set `pool`, and zero the rest. */
struct bit_writer {
    struct pool *pool;
    ARRAY(uint8_t) bytes;
    uint64_t pending; /* its lowest bits, fewer than 8, are not in a byte yet */
    int pending_count;
};

/* Set the first two members. Beyond the end it reads zeros. */
struct bit_reader {
    const uint8_t *bytes;
    size_t size;
    size_t position; /* in bits */
};

static inline int bits_needed(uint64_t value)
{
    return value ? 64 - __builtin_clzll(value) : 0;
}

/* 0, -1, 1, -2, ... become 0, 1, 2, 3, ... */
static inline uint64_t bits_fold(int64_t value)
{
    return ((uint64_t)value << 1) ^ (uint64_t)(value >> 63);
}

static inline int64_t bits_unfold(uint64_t value)
{
    return (int64_t)((value >> 1) ^ -(value & 1));
}

void bits_put(struct bit_writer *writer, uint64_t value, int count);
uint64_t bits_get(struct bit_reader *reader, int count);

/* A number below 2^63: six bits that give its length, and then that many. */
#define BITS_OF_LENGTH 6
void bits_put_number(struct bit_writer *writer, uint64_t value);
uint64_t bits_get_number(struct bit_reader *reader);

/* IEEE 754, in 64 bits. */
void bits_put_double(struct bit_writer *writer, double value);
double bits_get_double(struct bit_reader *reader);

/* Takes up to `most` ones, which is at most 32, and the zero behind them if there were fewer. */
int bits_get_ones(struct bit_reader *reader, int most);

/* Fills the last byte up with zeros. */
void bits_finish_byte(struct bit_writer *writer);

static inline bool bits_are_exceeded(const struct bit_reader *reader)
{
    return (reader->position + 7) / 8 > reader->size;
}
