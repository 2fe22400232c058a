/* SPDX-License-Identifier: MIT */
/* Makes and recognises the frames of a serial line: RTU with its CRC, and ASCII with its LRC. */
#include "drivers/modbus/line_frame.h"

#include <ctype.h>
#include <string.h>

#define ASCII_START ':'
#define ASCII_END "\r\n"
#define ASCII_END_SIZE 2

static const char hex_digits[16] = {'0', '1', '2', '3', '4', '5', '6', '7',
                                    '8', '9', 'A', 'B', 'C', 'D', 'E', 'F'};

/* Both checksums are 0 over a whole body. */

static unsigned crc(const uint8_t *bytes, size_t count)
{
    unsigned sum = 0xFFFF;

    for (size_t i = 0; i < count; i++) {
        sum ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            sum = sum & 1 ? sum >> 1 ^ 0xA001 : sum >> 1;
    }
    return sum;
}

static uint8_t lrc(const uint8_t *bytes, size_t count)
{
    unsigned sum = 0;

    for (size_t i = 0; i < count; i++)
        sum -= bytes[i];
    return (uint8_t)sum;
}

size_t line_frame_size(enum framing framing, size_t pdu_length)
{
    return framing == FRAMING_ASCII ? 1 + 2 * (1 + pdu_length + 1) + ASCII_END_SIZE
                                    : 1 + pdu_length + RTU_CRC_SIZE;
}

size_t line_frame_make(enum framing framing, int unit, const struct pdu *pdu,
                       uint8_t frame[LINE_FRAME_MAX_SIZE])
{
    uint8_t body[MODBUS_RTU_MAX_ADU_LENGTH] = {(uint8_t)unit};
    size_t count = 1 + pdu->length;

    memcpy(body + 1, pdu->bytes, pdu->length);
    if (framing == FRAMING_ASCII) {
        body[count] = lrc(body, count);
        *frame++ = ASCII_START;
        for (size_t i = 0; i <= count; i++) {
            *frame++ = (uint8_t)hex_digits[body[i] >> 4];
            *frame++ = (uint8_t)hex_digits[body[i] & 0xF];
        }
        frame[0] = ASCII_END[0];
        frame[1] = ASCII_END[1];
    } else {
        unsigned sum = crc(body, count);

        body[count] = (uint8_t)sum;
        body[count + 1] = (uint8_t)(sum >> 8);
        memcpy(frame, body, count + RTU_CRC_SIZE);
    }
    return line_frame_size(framing, pdu->length);
}

/* Returns -1 for what is no digit. Lower case is against the standard, but some devices send it. */
static int digit_value(uint8_t character)
{
    const char *found = memchr(hex_digits, toupper(character), sizeof hex_digits);

    return found ? (int)(found - hex_digits) : -1;
}

static bool decode_ascii(const uint8_t *bytes, size_t count, struct line_body *body)
{
    body->count = 0;
    if (bytes[0] != ASCII_START)
        return false;
    for (size_t at = 1; at + 1 < count; at += 2) {
        int high = digit_value(bytes[at]), low = digit_value(bytes[at + 1]);

        if (high < 0 || low < 0 || body->count == sizeof body->bytes)
            return bytes[at] == ASCII_END[0] && body->count > 1 + EXCEPTION_LENGTH;
        body->bytes[body->count++] = (uint8_t)(high << 4 | low);
    }
    return true;
}

bool line_frame_decode(enum framing framing, const uint8_t *bytes, size_t count,
                       struct line_body *body)
{
    if (framing == FRAMING_ASCII)
        return decode_ascii(bytes, count, body);
    body->count = count < sizeof body->bytes ? count : sizeof body->bytes;
    memcpy(body->bytes, bytes, body->count);
    return true;
}

bool line_frame_is_intact(enum framing framing, const uint8_t *bytes, size_t count)
{
    struct line_body body;

    if (count < line_frame_size(framing, 1))
        return false;
    if (framing != FRAMING_ASCII)
        return crc(bytes, count) == 0;
    return decode_ascii(bytes, count, &body) && count == 1 + 2 * body.count + ASCII_END_SIZE &&
           memcmp(bytes + count - ASCII_END_SIZE, ASCII_END, ASCII_END_SIZE) == 0 &&
           lrc(body.bytes, body.count) == 0;
}
