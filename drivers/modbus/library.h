/* SPDX-License-Identifier: MIT */
/*
 * Has libmodbus send a request and receive a frame, on a descriptor that is open.
 *
 * tests/unit/test_libmodbus.c shows each thing that the library cannot do, and that is therefore
 * done without it. Its error recovery stays off, since that can block without bound.
 */
#pragma once

#include "drivers/modbus/frame.h"

#include <sys/types.h>

struct library {
    modbus_t *context; /* NULL if the library does not speak this framing */
    enum framing framing;
};

/* Without memory the context is NULL too. Closing leaves the descriptor open. */
struct library library_open(enum framing framing, int fd);
void library_close(struct library *library);

bool library_can_send(const struct library *library);

/*
 * Sends the request that is in this frame, in a frame of its own making. Returns as write() does.
 */
ssize_t library_send(const struct library *library, const uint8_t *frame, size_t size);

bool library_can_receive(const struct library *library, int unit);

/*
 * Receives one frame, within so many ns in all, and returns whether it is a good one. If not,
 * `bytes` still has what was read, though perhaps without its last byte.
 */
bool library_receive(const struct library *library, int unit, int64_t timeout,
                     uint8_t bytes[MODBUS_MAX_ADU_LENGTH], size_t *count);
