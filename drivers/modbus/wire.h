/* SPDX-License-Identifier: MIT */
/* Bytes over a socket or a serial line. Every wait ends at a deadline on the monotonic clock. */
#pragma once

#include "drivers/api/driver.h"
#include "drivers/modbus/library.h"

#define WIRE_BUFFER_SIZE 1024
#define WIRE_NAME_SIZE 200

struct endpoint {
    char host[WIRE_NAME_SIZE];
    int port;
    bool is_udp;
};

enum parity {
    PARITY_NONE,
    PARITY_EVEN,
    PARITY_ODD,
};

struct line {
    char path[WIRE_NAME_SIZE];
    int baud, data_bits, stop_bits;
    enum parity parity;
    bool rs485;
};

struct modbus_wire {
    int fd;
    modbus_t *serial; /* NULL on a socket */
    int lock_fd;      /* of a serial line */
    struct library library;
    unsigned wary_for; /* so many frames are read without the library */
    bool is_datagram;
    bool troubled;     /* the last request failed */
    int64_t active_at; /* when the last byte came or went */
    uint8_t received[WIRE_BUFFER_SIZE];
    size_t count;
};

enum outcome wire_connect(struct modbus_wire *wire, const struct endpoint *endpoint,
                          struct device_request *request);
enum outcome wire_open_line(struct modbus_wire *wire, const struct line *line,
                            struct device_request *request);
void wire_disconnect(struct modbus_wire *wire);
void wire_close_line(struct modbus_wire *wire);

/* Returns whether the descriptor is ready for `events`, or has failed. */
bool wire_await(int fd, short events, int64_t deadline);

/* Sends one whole frame. */
enum outcome wire_send(struct modbus_wire *wire, const uint8_t *bytes, size_t count,
                       int64_t deadline, struct device_request *request);

/*
 * Adds at least one byte to `received`, which must have room. At the deadline it returns
 * OUTCOME_FAILED and leaves the words to the caller, but takes what has arrived by then once more.
 */
enum outcome wire_receive(struct modbus_wire *wire, int64_t deadline,
                          struct device_request *request);

/*
 * Has libmodbus add the next frame to `received`, or as much as it gets within `frame_time` of the
 * first byte. Returns false if it has added nothing; wire_receive() then finds out why.
 */
bool wire_receive_frame(struct modbus_wire *wire, int64_t deadline, int64_t frame_time,
                        const struct device_request *request);

/* These remove bytes from the start of `received`: a frame, or what is of no use. */
void wire_take(struct modbus_wire *wire, size_t count, const struct device_request *request);
void wire_drop(struct modbus_wire *wire, size_t count, const struct device_request *request);

/* Fails the request for want of a whole reply, of which `count` bytes came. */
enum outcome wire_time_out(struct device_request *request, enum outcome outcome, size_t count);

/* Whether the other end has gone. */
bool wire_is_lost(const struct modbus_wire *wire);

/* The ns that so many characters take; 0 without a baud rate. */
int64_t wire_line_time(const struct line *line, size_t characters);

/* The ns of silence that part two frames. */
int64_t wire_line_gap(const struct line *line);
