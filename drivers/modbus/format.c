/* SPDX-License-Identifier: MIT */
/* Turns numbers into the bytes of registers and back, in each format and order. */
#include "drivers/modbus/format.h"

#include <float.h>
#include <math.h>

const char *const format_names[] = {
    "int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64", NULL,
};

const char *const format_order_names[] = {"ABCD", "CDAB", "BADC", "DCBA", NULL};

union single {
    uint32_t bits;
    float value;
};

union twofold {
    uint64_t bits;
    double value;
};

unsigned format_registers(enum number_format format)
{
    static const unsigned registers[] = {
        [FORMAT_INT16] = 1, [FORMAT_UINT16] = 1, [FORMAT_INT32] = 2,   [FORMAT_UINT32] = 2,
        [FORMAT_INT64] = 4, [FORMAT_UINT64] = 4, [FORMAT_FLOAT32] = 2, [FORMAT_FLOAT64] = 4,
    };

    return registers[format];
}

bool format_is_float(enum number_format format)
{
    return format == FORMAT_FLOAT32 || format == FORMAT_FLOAT64;
}

bool format_is_signed(enum number_format format)
{
    return format != FORMAT_UINT16 && format != FORMAT_UINT32 && format != FORMAT_UINT64;
}

unsigned format_byte_position(enum number_format format, enum byte_order order, unsigned byte)
{
    bool low_register_first = order == ORDER_CDAB || order == ORDER_DCBA;
    bool low_byte_first = order == ORDER_BADC || order == ORDER_DCBA;
    unsigned word = low_register_first ? byte / 2 : format_registers(format) - 1 - byte / 2;

    return 2 * word + (low_byte_first ? byte % 2 : 1 - byte % 2);
}

static uint64_t all_bits(enum number_format format)
{
    return UINT64_MAX >> (64 - 16 * format_registers(format));
}

double format_decode(enum number_format format, enum byte_order order, const uint8_t *bytes)
{
    uint64_t bits = 0, all = all_bits(format);

    for (unsigned i = 0; i < 2 * format_registers(format); i++)
        bits |= (uint64_t)bytes[format_byte_position(format, order, i)] << 8 * i;
    if (format == FORMAT_FLOAT32)
        return (union single){(uint32_t)bits}.value;
    if (format == FORMAT_FLOAT64)
        return (union twofold){bits}.value;
    return format_is_signed(format) && bits > all / 2 ? -(double)(all - bits + 1) : (double)bits;
}

static uint64_t integer_bits(enum number_format format, double value)
{
    uint64_t highest = all_bits(format) >> format_is_signed(format);

    value = isnan(value) ? 0 : round(value);
    if (value >= (double)highest)
        return highest;
    if (value >= 0)
        return (uint64_t)value;
    if (!format_is_signed(format))
        return 0;
    return -value > (double)highest ? ~highest : -(uint64_t)-value;
}

void format_encode(enum number_format format, enum byte_order order, double value, uint8_t *bytes)
{
    uint64_t bits;

    if (format == FORMAT_FLOAT32)
        bits =
            (union single){.value = fabs(value) > FLT_MAX ? copysign(FLT_MAX, value) : value}.bits;
    else if (format == FORMAT_FLOAT64)
        bits = (union twofold){.value = value}.bits;
    else
        bits = integer_bits(format, value);
    for (unsigned i = 0; i < 2 * format_registers(format); i++)
        bytes[format_byte_position(format, order, i)] = (uint8_t)(bits >> 8 * i);
}
