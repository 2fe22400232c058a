/* SPDX-License-Identifier: MIT */
/* Has libmodbus send a request and receive a frame, on a descriptor that is open. */
#include "drivers/modbus/library.h"

#include "base/nanoseconds.h"

#include <string.h>
#include <sys/select.h>

#define HIGHEST_RTU_UNIT 247
#define US_PER_S 1000000

/* After a failure the library does not say how much it has read, so the buffer must show it. */
#define UNREAD 0xA5

struct library library_open(enum framing framing, int fd)
{
    /* Neither is ever connected, so the address and the line's settings do not matter. */
    modbus_t *context = framing == FRAMING_TCP   ? modbus_new_tcp(NULL, 0)
                        : framing == FRAMING_RTU ? modbus_new_rtu("-", 19200, 'N', 8, 1)
                                                 : NULL;

    if (context) {
        modbus_set_socket(context, fd);
        /* Otherwise each byte of a reply that trickles in would start the timeout anew. */
        modbus_set_byte_timeout(context, 0, 0);
    }
    return (struct library){context, framing};
}

void library_close(struct library *library)
{
    modbus_free(library->context);
    library->context = NULL;
}

/* Older releases give all raw requests the number 0, so nothing would tell their replies apart. */
bool library_can_send(const struct library *library)
{
    return library->context &&
           (library->framing == FRAMING_RTU || HAVE_DECL_MODBUS_SEND_RAW_REQUEST_TID);
}

ssize_t library_send(const struct library *library, const uint8_t *frame, size_t size)
{
#if HAVE_DECL_MODBUS_SEND_RAW_REQUEST_TID
    if (library->framing == FRAMING_TCP)
        return modbus_send_raw_request_tid(library->context, frame + MBAP_AT_UNIT,
                                           (int)(size - MBAP_AT_UNIT),
                                           (int)get_word(frame + MBAP_AT_TRANSACTION));
#endif
    return modbus_send_raw_request(library->context, frame, (int)(size - RTU_CRC_SIZE));
}

/* It waits in select(), and would overrun its set with a high descriptor. */
bool library_can_receive(const struct library *library, int unit)
{
    return library->context && modbus_get_socket(library->context) < FD_SETSIZE &&
           (library->framing == FRAMING_TCP || unit <= HIGHEST_RTU_UNIT);
}

bool library_receive(const struct library *library, int unit, int64_t timeout,
                     uint8_t bytes[MODBUS_MAX_ADU_LENGTH], size_t *count)
{
    int64_t us = (timeout > 0 ? timeout / NS_PER_US : 0) + 1;

    if (library->framing == FRAMING_RTU)
        modbus_set_slave(library->context, unit);
    modbus_set_response_timeout(library->context, (uint32_t)(us / US_PER_S),
                                (uint32_t)(us % US_PER_S));
    memset(bytes, UNREAD, MODBUS_MAX_ADU_LENGTH);

    int size = modbus_receive_confirmation(library->context, bytes);

    *count = size > 0 ? (size_t)size : MODBUS_MAX_ADU_LENGTH;
    while (size <= 0 && *count && bytes[*count - 1] == UNREAD)
        --*count;
    return size > 0;
}
