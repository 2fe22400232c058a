/* SPDX-License-Identifier: MIT */
/*
 * A client's request, and what the map makes of it. Functions that can refuse one return a Modbus
 * exception's code, or 0. libmodbus is not used, since its server waits and sleeps.
 */
#pragma once

#include "engine/edit/edit.h"
#include "registers/map.h"

#include <modbus.h>

struct query {
    uint8_t function;
    enum modbus_table table;
    unsigned start, count;
    const uint8_t *data;             /* of a write, within the PDU; NULL for a read */
    unsigned read_start, read_count; /* what function 23 reads after its write; else 0 */
};

int query_parse(struct query *query, const uint8_t *pdu, size_t length);

/* Makes function 23 the read that follows its write. Returns false for any other write. */
bool query_turn_to_read(struct query *query);

/* Gives a tag's sample by its index in the map. */
struct sample_source {
    struct sample (*get)(void *context, size_t tag);
    void *context;
};

int query_read(const struct query *query, const struct register_map *map,
               struct sample_source source, uint8_t reply[MODBUS_MAX_PDU_LENGTH], size_t *length);

/*
 * Adds the settings that the write changes to the edit, which may still refuse them. An exception
 * comes with an error.
 */
int query_write(const struct query *query, const struct register_map *map, struct edit *edit);

/* A write is confirmed by the start of its own PDU. */
size_t query_echo_length(const struct query *query);
