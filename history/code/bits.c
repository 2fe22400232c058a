/* SPDX-License-Identifier: MIT */
/* Writes and reads strings of bits. */
#include "history/code/bits.h"

#include <endian.h>
#include <string.h>

/* Beside up to 7 bits of a byte that has been begun, this many always fit into 64. */
#define MOST_AT_ONCE 32

static void put_few(struct bit_writer *writer, uint64_t value, int count)
{
    writer->pending = writer->pending << count | (value & ((UINT64_C(1) << count) - 1));
    for (writer->pending_count += count; writer->pending_count >= 8;) {
        writer->pending_count -= 8;
        ARRAY_PUSH(writer->pool, writer->bytes,
                   (uint8_t)(writer->pending >> writer->pending_count));
    }
}

void bits_put(struct bit_writer *writer, uint64_t value, int count)
{
    if (count > MOST_AT_ONCE)
        put_few(writer, value >> MOST_AT_ONCE, count - MOST_AT_ONCE);
    put_few(writer, value, count > MOST_AT_ONCE ? MOST_AT_ONCE : count);
}

/* The next bits, from the highest of the result down. */
static uint64_t peek(const struct bit_reader *reader)
{
    size_t at = reader->position / 8;
    uint64_t word = 0;

    if (at + sizeof word <= reader->size)
        memcpy(&word, reader->bytes + at, sizeof word);
    else if (at < reader->size)
        memcpy(&word, reader->bytes + at, reader->size - at);
    return be64toh(word) << reader->position % 8;
}

static uint64_t get_few(struct bit_reader *reader, int count)
{
    uint64_t value = count ? peek(reader) >> (64 - count) : 0;

    reader->position += (size_t)count;
    return value;
}

uint64_t bits_get(struct bit_reader *reader, int count)
{
    if (count <= MOST_AT_ONCE)
        return get_few(reader, count);

    uint64_t high = get_few(reader, count - MOST_AT_ONCE);

    return high << MOST_AT_ONCE | get_few(reader, MOST_AT_ONCE);
}

int bits_get_ones(struct bit_reader *reader, int most)
{
    int ones = 64 - bits_needed(~peek(reader));

    reader->position += (size_t)(ones < most ? ones + 1 : most);
    return ones < most ? ones : most;
}

void bits_put_number(struct bit_writer *writer, uint64_t value)
{
    bits_put(writer, (uint64_t)bits_needed(value), BITS_OF_LENGTH);
    bits_put(writer, value, bits_needed(value));
}

uint64_t bits_get_number(struct bit_reader *reader)
{
    return bits_get(reader, (int)bits_get(reader, BITS_OF_LENGTH));
}

void bits_put_double(struct bit_writer *writer, double value)
{
    uint64_t bits;

    memcpy(&bits, &value, sizeof bits);
    bits_put(writer, bits, 64);
}

double bits_get_double(struct bit_reader *reader)
{
    uint64_t bits = bits_get(reader, 64);
    double value;

    memcpy(&value, &bits, sizeof value);
    return value;
}

void bits_finish_byte(struct bit_writer *writer)
{
    bits_put(writer, 0, (8 - writer->pending_count) % 8);
}
