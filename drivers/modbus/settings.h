/* SPDX-License-Identifier: MIT */
/* The keys of a Modbus device, as they have been read. */
#pragma once

#include "drivers/modbus/format.h"
#include "drivers/modbus/wire.h"

enum framing {
    FRAMING_TCP,
    FRAMING_RTU,
};

enum write_function {
    WRITE_FUNCTION_AUTO,
    WRITE_FUNCTION_SINGLE,
    WRITE_FUNCTION_MULTIPLE,
};

/* The `settings` of a device. Times are in ns. */
struct modbus_settings {
    int count_from, max_gap, max_registers;
    enum byte_order order;
    enum write_function write_function;
    bool mask_write;
    int64_t pause, connect_pause;
    enum framing framing;

    struct endpoint endpoint;
    struct line line; /* its baud is 0 on a socket */
};

static inline const struct modbus_settings *settings_of(const struct device *device)
{
    return (const struct modbus_settings *)device->settings;
}
