/* SPDX-License-Identifier: MIT */
/* Remembers registers that cannot be read when they are needed. */
#include "drivers/modbus/memory.h"

#include <stdlib.h>
#include <string.h>

struct read_part {
    struct read_part *next;
    int unit;
    struct register_range range;
    int64_t taken_at;
    uint8_t bytes[2 * MODBUS_MAX_WR_READ_REGISTERS];
    bool is_new[MODBUS_MAX_WR_READ_REGISTERS];
};

struct bit_word memory_merge_bits(struct register_memory *memory, int unit, unsigned address,
                                  unsigned mask, unsigned bits)
{
    struct bit_word *words = memory->words, word = {(uint16_t)address, (uint8_t)unit};
    size_t at = 0;

    while (at < MAX_REMEMBERED_WORDS && (words[at].address != address || words[at].unit != unit))
        at++;
    if (at < MAX_REMEMBERED_WORDS)
        word = words[at];
    else
        at--;
    word.known |= mask;
    word.bits = (word.bits & ~mask) | (bits & mask);
    memmove(words + 1, words, at * sizeof *words);
    return words[0] = word;
}

/* Returns the link to it, or the end of the list. */
static struct read_part **find_read_part(struct register_memory *memory,
                                         const struct device *device)
{
    struct register_range range = settings_of(device)->read_with_writes;
    struct read_part **link = &memory->read_parts;

    while (*link && ((*link)->unit != device->unit || (*link)->range.start != range.start ||
                     (*link)->range.count != range.count))
        link = &(*link)->next;
    return link;
}

/* Without memory, the inputs are read by themselves. */
void memory_keep_read_part(struct register_memory *memory, const struct device *device,
                           const struct pdu *reply, int64_t now)
{
    struct read_part **link = find_read_part(memory, device);

    if (!*link && !(*link = calloc(1, sizeof **link)))
        return;

    struct read_part *part = *link;

    part->unit = device->unit;
    part->range = settings_of(device)->read_with_writes;
    part->taken_at = now;
    memcpy(part->bytes, reply->bytes + 2, 2 * (size_t)part->range.count);
    memset(part->is_new, true, sizeof part->is_new);
}

const uint8_t *memory_take_registers(struct register_memory *memory, const struct device *device,
                                     unsigned start, unsigned count, int64_t *taken_at)
{
    struct read_part *part = *find_read_part(memory, device);

    if (!part || !range_covers(part->range, start, count))
        return NULL;

    size_t at = start - part->range.start;
    bool is_new = !memchr(part->is_new + at, false, count);

    memset(part->is_new + at, false, count);
    if (!is_new)
        return NULL;
    *taken_at = part->taken_at;
    return part->bytes + 2 * at;
}

void memory_forget_read_parts(struct register_memory *memory)
{
    while (memory->read_parts) {
        struct read_part *part = memory->read_parts;

        memory->read_parts = part->next;
        free(part);
    }
}
