/* SPDX-License-Identifier: MIT */
/* Makes and recognises the frames of a serial line: RTU with its CRC, and ASCII with its LRC. */
#pragma once

#include "drivers/modbus/pdu.h"

/* ASCII has a colon, two digits for each of the unit, the PDU and the LRC, and then CR and LF. */
#define LINE_FRAME_MAX_SIZE (1 + 2 * (1 + MODBUS_MAX_PDU_LENGTH + 1) + 2)

/* The unit, the PDU and the checksum as numbers, as far as they have come. */
struct line_body {
    uint8_t bytes[MODBUS_RTU_MAX_ADU_LENGTH];
    size_t count;
};

size_t line_frame_size(enum framing framing, size_t pdu_length);

/* Returns its size. */
size_t line_frame_make(enum framing framing, int unit, const struct pdu *pdu,
                       uint8_t frame[LINE_FRAME_MAX_SIZE]);

/* Returns false if no frame can start with these bytes. `count` is at least 1. */
bool line_frame_decode(enum framing framing, const uint8_t *bytes, size_t count,
                       struct line_body *body);

/* Whether these bytes are exactly one frame, whose checksum is right. */
bool line_frame_is_intact(enum framing framing, const uint8_t *bytes, size_t count);
