/* SPDX-License-Identifier: MIT */
/*
 * Units on one connection, in virtual time, which stand behind the keys of the driver modbus-tcp.
 */
#pragma once

#include "drivers/api/driver.h"
#include "tests/virtual/machine.h"

#define RACK_UNITS 4
#define RACK_REGISTERS 65536

enum fault {
    FAULT_NONE,
    FAULT_DEAD,
    FAULT_BUSY,
    FAULT_REFUSING,  /* every request */
    FAULT_ACCEPTING, /* it stores a write, and answers with exception 5 */
    FAULT_ODD_ECHO,  /* it stores a write, and answers with another value */
    FAULT_MUTE,      /* it stores a write, and gives no answer */
    FAULT_DEAF_TO_READS,
    FAULT_REFUSES_ADDRESS,
    FAULT_IGNORES_ADDRESS,
    FAULT_CUT_FRAMES,
    FAULT_BEHIND_GATEWAY, /* which says at once that it is silent */
    FAULT_ERRATIC,        /* a third of its requests meet one of the above */
    FAULT_COUNT,
};

extern const char *const fault_names[];

struct unit {
    enum fault fault;
    unsigned address; /* that the fault is about */
    int64_t latency;
    unsigned longest; /* it refuses requests for more registers, unless this is 0 */
    double highest;   /* it stores no more than this, and says so, unless this is 0 */

    /* A value of two registers is kept at the first. All inputs of one read get its number. */
    double holding[RACK_REGISTERS];
    unsigned reads, writes;
    int64_t answered_at;
};

struct rack {
    struct unit units[RACK_UNITS]; /* the first has the number 1 */
    bool is_unplugged;
    unsigned hangs_up_after; /* so many answers, unless this is 0 */
    int64_t hang_up_delay;
    bool is_stuck; /* the driver does not return */

    unsigned connections;
    int64_t hung_up_at;
    struct random random;

    /* Told of each request that has reached a unit, if it is set. */
    void (*listen)(int unit, const struct device_request *request, enum outcome outcome,
                   bool was_stored);

    /* The real one but for the wire. A test may change it. */
    struct driver driver;
};

extern struct rack rack;

/* Also begins a new machine. */
void rack_begin(uint64_t seed);

/* Ends the connection from the far end. */
void rack_hang_up(void);

unsigned rack_register_of(const struct transfer *transfer);
