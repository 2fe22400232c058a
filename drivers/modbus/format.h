/* SPDX-License-Identifier: MIT */
/* Numbers in registers. libmodbus 3.1.6 gets the bytes of floats wrong, so none of its helpers is
 * used. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FORMAT_MAX_REGISTERS 4

enum number_format {
    FORMAT_INT16,
    FORMAT_UINT16,
    FORMAT_INT32,
    FORMAT_UINT32,
    FORMAT_INT64,
    FORMAT_UINT64,
    FORMAT_FLOAT32,
    FORMAT_FLOAT64,
};

/*
 * As on the wire, where A is the most significant byte. CDAB reverses the registers at any width.
 */
enum byte_order {
    ORDER_ABCD,
    ORDER_CDAB,
    ORDER_BADC,
    ORDER_DCBA,
};

/* Both end with NULL. */
extern const char *const format_names[], *const format_order_names[];

unsigned format_registers(enum number_format format);
bool format_is_float(enum number_format format);
bool format_is_signed(enum number_format format);

/* Where on the wire a value's byte is, counting from its least significant. */
unsigned format_byte_position(enum number_format format, enum byte_order order, unsigned byte);

/* A float may be NaN or infinite. 64-bit integers beyond 2^53 are rounded. */
double format_decode(enum number_format format, enum byte_order order, const uint8_t *bytes);

/* Rounds to the nearest value that the format has, and never wraps. As an integer, NaN is 0. */
void format_encode(enum number_format format, enum byte_order order, double value, uint8_t *bytes);
