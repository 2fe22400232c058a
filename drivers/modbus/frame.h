/* SPDX-License-Identifier: MIT */
/* What Modbus clients and servers both know of the bytes on the wire. */
#pragma once

#include <modbus.h>
#include <stdbool.h>
#include <stddef.h>

#define EXCEPTION_FLAG 0x80
#define EXCEPTION_LENGTH 2

#define RTU_CRC_SIZE 2

enum framing {
    FRAMING_TCP,
    FRAMING_RTU,
    FRAMING_ASCII,
};

/* Modbus TCP's header. */
enum {
    MBAP_AT_TRANSACTION = 0,
    MBAP_AT_PROTOCOL = 2,
    MBAP_AT_LENGTH = 4, /* of the unit and the PDU */
    MBAP_AT_UNIT = 6,
    MBAP_HEADER_SIZE = 7,
};

static inline unsigned get_word(const uint8_t *bytes)
{
    return (unsigned)bytes[0] << 8 | bytes[1];
}

static inline void put_word(uint8_t *bytes, unsigned word)
{
    bytes[0] = (uint8_t)(word >> 8);
    bytes[1] = (uint8_t)word;
}

static inline bool function_reads(int function)
{
    return function <= MODBUS_FC_READ_INPUT_REGISTERS;
}

/* The size of the whole frame, or 0 if this is no header. */
static inline size_t mbap_size(const uint8_t header[MBAP_HEADER_SIZE])
{
    size_t size = MBAP_AT_UNIT + get_word(header + MBAP_AT_LENGTH);

    return get_word(header + MBAP_AT_PROTOCOL) == 0 && size > MBAP_HEADER_SIZE &&
                   size <= MBAP_HEADER_SIZE + MODBUS_MAX_PDU_LENGTH
               ? size
               : 0;
}
