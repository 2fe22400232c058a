/* SPDX-License-Identifier: MIT */
/* Makes requests, and tells whether some bytes can be the reply to one. */
#include "drivers/modbus/pdu.h"

#include <string.h>

struct pdu pdu_make(int function, unsigned first, unsigned second)
{
    struct pdu pdu = {{(uint8_t)function}, 5};

    put_word(pdu.bytes + 1, first);
    put_word(pdu.bytes + 3, second);
    return pdu;
}

bool pdu_is_its_own_reply(const struct pdu *query)
{
    int function = query->bytes[0];

    return function == MODBUS_FC_WRITE_SINGLE_COIL || function == MODBUS_FC_WRITE_SINGLE_REGISTER ||
           function == MODBUS_FC_MASK_WRITE_REGISTER;
}

bool pdu_fetches(int function)
{
    return function_reads(function) || function == MODBUS_FC_WRITE_AND_READ_REGISTERS;
}

struct expectation pdu_expectation(const struct pdu *query)
{
    uint8_t function = query->bytes[0];
    struct expectation expected = {0};

    if (pdu_fetches(function)) {
        unsigned count = get_word(query->bytes + 3);
        unsigned size = function <= MODBUS_FC_READ_DISCRETE_INPUTS ? (count + 7) / 8 : 2 * count;

        return (struct expectation){{function, (uint8_t)size}, 2, 2 + size};
    }
    expected.length = expected.head_length = function == MODBUS_FC_MASK_WRITE_REGISTER ? 7 : 5;
    memcpy(expected.head, query->bytes, expected.length);
    return expected;
}

size_t pdu_match(const struct expectation *expected, const uint8_t *bytes, size_t count)
{
    size_t known = count < expected->head_length ? count : expected->head_length;

    if (bytes[0] == (expected->head[0] | EXCEPTION_FLAG))
        return EXCEPTION_LENGTH;
    return memcmp(bytes, expected->head, known) == 0 ? expected->length : 0;
}
