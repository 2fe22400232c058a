/* SPDX-License-Identifier: MIT */
/* The keys of a Modbus device, as they have been read. */
#pragma once

#include "drivers/modbus/format.h"
#include "drivers/modbus/pdu.h"
#include "drivers/modbus/wire.h"

enum write_function {
    WRITE_FUNCTION_AUTO,
    WRITE_FUNCTION_SINGLE,
    WRITE_FUNCTION_MULTIPLE,
    WRITE_FUNCTION_READ_WRITE,
};

/* Whether a line gives back what is sent on it. */
enum echo {
    ECHO_UNKNOWN,
    ECHO_UNHEARD, /* nothing at all has come yet, so the adapter may still be without power */
    ECHO_ABSENT,
    ECHO_PRESENT,
};

struct register_range {
    unsigned start, count;
};

static inline bool range_covers(struct register_range range, unsigned start, unsigned count)
{
    return start >= range.start && start + count <= range.start + range.count;
}

/* The `settings` of a device. Times are in ns. */
struct modbus_settings {
    int count_from, max_gap, max_registers;
    enum byte_order order;
    enum write_function write_function;
    struct register_range read_with_writes; /* of function 23; its count may be 0 */
    int readback_offset;
    bool mask_write, write_only, answers_writes, broadcast;
    int64_t pause, connect_pause, turnaround;
    enum framing framing;
    enum echo echo; /* ECHO_UNKNOWN unless the key is given */

    struct endpoint endpoint;
    struct line line; /* its baud is 0 on a socket */
};

static inline const struct modbus_settings *settings_of(const struct device *device)
{
    return (const struct modbus_settings *)device->settings;
}

static inline bool settings_expect_reply(const struct modbus_settings *settings,
                                         const struct pdu *query)
{
    return settings->answers_writes || function_reads(query->bytes[0]);
}

/* Nothing can be asked about an output that would show whether the device is there. */
static inline bool settings_never_answers(const struct modbus_settings *settings)
{
    return settings->write_only && !settings->answers_writes;
}
