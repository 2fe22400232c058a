/* SPDX-License-Identifier: MIT */
/* Sends and receives on an open socket or serial line, and shows the frames in the debug log. */
#include "drivers/modbus/wire.h"

#include "base/assert.h"
#include "base/duration.h"
#include "base/log.h"
#include "os/clock.h"

#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* After noise, which costs the library a wait for bytes that never come. */
#define WARY_FRAMES 1000

static void show(const struct device_request *request, const char *what, const uint8_t *bytes,
                 size_t count)
{
    const char *name = request->device->name;

    /* No frame is longer than a line, but noise can be. */
    for (size_t at = 0; at < count && log_is_debugging();) {
        char hex[3 * MODBUS_MAX_ADU_LENGTH + 1];

        for (size_t i = 0; i < MODBUS_MAX_ADU_LENGTH && at < count; i++)
            snprintf(hex + 3 * i, sizeof hex - 3 * i, " %02X", bytes[at++]);
        log_event(LOG_DEBUG, LOG_FIELDS("REGEL_DEVICE", name), "device %s: %s%s", name, what, hex);
    }
}

bool wire_await(int fd, short events, int64_t deadline)
{
    struct pollfd watched = {fd, events};
    int ready;

    do {
        int64_t left = deadline - clock_now();
        struct timespec timeout = ns_to_timespec(left > 0 ? left : 0);

        ready = ppoll(&watched, 1, &timeout, NULL);
    } while (ready < 0 && errno == EINTR);
    return ready > 0;
}

static enum outcome lose(const struct modbus_wire *wire, int error, struct device_request *request)
{
    if (!error)
        return request_fail(request, OUTCOME_LOST,
                            wire->serial ? "the serial line is gone"
                                         : "the device closed the connection");
    errno = error;
    return request_fail(request, OUTCOME_LOST, "the %s failed: %m",
                        wire->serial ? "serial line" : "connection");
}

static ssize_t transmit(const struct modbus_wire *wire, const uint8_t *bytes, size_t count)
{
    if (!library_can_send(&wire->library))
        return wire->serial ? write(wire->fd, bytes, count)
                            : send(wire->fd, bytes, count, MSG_NOSIGNAL);

    ssize_t sent = library_send(&wire->library, bytes, count);

    /* Only a part has found room, and the library does not say how much. */
    if (sent < 0 && errno == EMBBADDATA)
        errno = ENOBUFS;
    return sent;
}

enum outcome wire_send(struct modbus_wire *wire, const uint8_t *bytes, size_t count,
                       int64_t deadline, struct device_request *request)
{
    show(request, "sent", bytes, count);
    request->sent_at = clock_now();
    while (count) {
        ssize_t sent = transmit(wire, bytes, count);

        if (sent > 0) {
            bytes += sent;
            count -= (size_t)sent;
        } else if (sent < 0 && errno != EAGAIN && errno != EINTR) {
            return lose(wire, errno, request);
        } else if (clock_now() >= deadline || !wire_await(wire->fd, POLLOUT, deadline)) {
            return lose(wire, ETIMEDOUT, request);
        }
    }
    wire->active_at = clock_now();
    return OUTCOME_DONE;
}

enum outcome wire_receive(struct modbus_wire *wire, int64_t deadline,
                          struct device_request *request)
{
    if (!ASSERT(wire->count < WIRE_BUFFER_SIZE))
        return OUTCOME_FAILED;
    /* A thread that was held up still gets what came in time, but a flood cannot keep it. */
    while (wire->active_at <= deadline && wire_await(wire->fd, POLLIN, deadline)) {
        ssize_t count =
            read(wire->fd, wire->received + wire->count, WIRE_BUFFER_SIZE - wire->count);
        int error = count < 0 ? errno : 0;

        wire->active_at = clock_now();
        if (count > 0) {
            wire->count += (size_t)count;
            return OUTCOME_DONE;
        }
        if (error != EAGAIN && error != EINTR && (error || !wire->is_datagram))
            return lose(wire, error, request);
    }
    return OUTCOME_FAILED;
}

bool wire_receive_frame(struct modbus_wire *wire, int64_t deadline, int64_t frame_time,
                        const struct device_request *request)
{
    int unit = request->device->unit;

    if (wire->count || wire->wary_for || !library_can_receive(&wire->library, unit) ||
        wire->active_at > deadline || !wire_await(wire->fd, POLLIN, deadline))
        return false;

    int64_t left = deadline - clock_now();

    if (!library_receive(&wire->library, unit, left < frame_time ? left : frame_time,
                         wire->received, &wire->count))
        wire->wary_for = WARY_FRAMES;
    wire->active_at = clock_now();
    return wire->count;
}

static void consume(struct modbus_wire *wire, size_t count)
{
    ASSERT(count <= wire->count);
    wire->count -= count;
    memmove(wire->received, wire->received + count, wire->count);
}

void wire_take(struct modbus_wire *wire, size_t count, const struct device_request *request)
{
    show(request, "received", wire->received, count);
    wire->wary_for -= wire->wary_for > 0;
    consume(wire, count);
}

void wire_drop(struct modbus_wire *wire, size_t count, const struct device_request *request)
{
    show(request, "received and dropped", wire->received, count);
    consume(wire, count);
}

enum outcome wire_time_out(struct device_request *request, enum outcome outcome, size_t count)
{
    const char *timeout = DURATION_TEXT(request->device->timeout);

    request->timed_out = true;
    if (count)
        return request_fail(request, outcome, "only %zu byte%s of the reply came within %s", count,
                            count == 1 ? "" : "s", timeout);
    return request_fail(request, outcome, "no reply within %s", timeout);
}

bool wire_is_lost(const struct modbus_wire *wire)
{
    return wire_await(wire->fd, POLLRDHUP, 0);
}
