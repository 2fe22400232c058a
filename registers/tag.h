/* SPDX-License-Identifier: MIT */
/* A tag is one entry of the Modbus server's map: a signal at an address, in a format. */
#pragma once

#include "drivers/modbus/location.h"
#include "engine/model/program.h"

enum tag_shows {
    SHOWS_VALUE,
    SHOWS_GOOD,
    SHOWS_REASON,
};

/* What is read while the signal is bad. */
enum tag_if_bad {
    IF_BAD_MARK, /* a number that no good value gives */
    IF_BAD_HOLD,
    IF_BAD_EXCEPTION,
    IF_BAD_NUMBER,
};

/* Both end with NULL. A number has no name. */
extern const char *const shows_names[], *const if_bad_names[];

struct tag {
    struct location at;
    const struct address *address;  /* the same, as drivers have it */
    struct place place;             /* only while loading */
    const char *name;               /* of the signal, as the map has it */
    const char *unit, *description; /* or NULL */
    struct signal signal;           /* if writable, the pin that `set` changes */
    bool exists;                    /* false for a part of the simulation, in the real plant */
    bool writable, scaled;
    enum tag_shows shows;
    enum tag_if_bad if_bad;
    double bad_number; /* as on the wire; also the mark */
    double raw[2], range[2];
};

static inline bool tag_is_bit(const struct tag *tag)
{
    return table_has_bits(tag->at.table) || tag->at.bit != NO_BIT;
}

/* NaN for a float; else the lowest signed or the highest unsigned number. */
double format_mark(enum number_format format);

/* Returns false if a read must fail. A bit is 0 or 1 in the first byte. */
bool tag_encode(const struct tag *tag, struct sample sample,
                uint8_t bytes[2 * FORMAT_MAX_REGISTERS]);

/* The value that a client means by these registers. The mark gives NaN. */
double tag_decode(const struct tag *tag, const uint8_t *bytes);

/* Takes the keys of an entry, and reports their errors. Returns whether it has an address. */
bool tag_read(struct tag *tag, struct node *keys, const struct addressing *server,
              struct program *program, struct errors *errors);
