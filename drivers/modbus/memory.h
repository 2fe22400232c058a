/* SPDX-License-Identifier: MIT */
/* Remembers registers that cannot be read when they are needed. */
#pragma once

#include "drivers/modbus/pdu.h"
#include "drivers/modbus/settings.h"

#define MAX_REMEMBERED_WORDS 256

/* The bits that outputs have given a register. */
struct bit_word {
    uint16_t address;
    uint8_t unit;
    uint16_t known, bits;
};

/* A zeroed one is empty. */
struct register_memory {
    struct bit_word words[MAX_REMEMBERED_WORDS]; /* the latest first */
    struct read_part *read_parts;
};

/* Sets the bits that are in `mask`, and returns all that is known of the register. */
struct bit_word memory_merge_bits(struct register_memory *memory, int unit, unsigned address,
                                  unsigned mask, unsigned bits);

/* Keeps what a reply to function 23 has of the device's `read_with_writes`. */
void memory_keep_read_part(struct register_memory *memory, const struct device *device,
                           const struct pdu *reply, int64_t now);

/*
 * The bytes of these registers, and when they came. Returns NULL unless they have come since they
 * were last asked for.
 */
const uint8_t *memory_take_registers(struct register_memory *memory, const struct device *device,
                                     unsigned start, unsigned count, int64_t *taken_at);

/* Frees them too. */
void memory_forget_read_parts(struct register_memory *memory);
