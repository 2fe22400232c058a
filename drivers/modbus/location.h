/* SPDX-License-Identifier: MIT */
/* Where a value lies in a Modbus device. */
#pragma once

#include "drivers/modbus/format.h"

#define NO_BIT (-1)

/* In the order of the functions that read them, 1 to 4. */
enum modbus_table {
    TABLE_COIL,
    TABLE_DISCRETE_INPUT,
    TABLE_HOLDING_REGISTER,
    TABLE_INPUT_REGISTER,
};

/* The `detail` of an address. */
struct location {
    enum modbus_table table;
    unsigned start, count; /* coils or registers, as on the wire */
    enum number_format format;
    enum byte_order order;
    int bit; /* of the one register as it is on the wire, or NO_BIT */
    /* The bit takes its register's others along. A bool would add padding, which is compared. */
    int is_written_whole;
};

/* What all addresses of a device, or of the server, have in common. */
struct addressing {
    const char *owner;
    int count_from;
    enum byte_order order; /* unless an address has its own */
};

extern const char *const modbus_table_names[];

static inline bool table_has_bits(enum modbus_table table)
{
    return table == TABLE_COIL || table == TABLE_DISCRETE_INPUT;
}
