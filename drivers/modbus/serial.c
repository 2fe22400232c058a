/* SPDX-License-Identifier: MIT */
/* Serial lines. libmodbus sets them up; the lock and unusual baud rates are added here. */
#include "drivers/modbus/wire.h"
#include "os/clock.h"

#include <asm/termbits.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* The standard fixes it above 19200 baud. */
#define SHORTEST_GAP (1750 * NS_PER_US)

/* A receiver copes with about twice this much. */
#define BAUD_TOLERANCE_PERCENT 2

#ifdef TCGETS2
#define GET_TERMIOS TCGETS2
#define SET_TERMIOS TCSETS2
typedef struct termios2 any_baud_termios;
#else /* PowerPC has the rate in the ordinary struct. */
#define GET_TERMIOS TCGETS
#define SET_TERMIOS TCSETS
typedef struct termios any_baud_termios;
#endif

int64_t wire_line_time(const struct line *line, size_t characters)
{
    int bits = 1 + line->data_bits + (line->parity != PARITY_NONE) + line->stop_bits;

    return line->baud ? (int64_t)characters * bits * NS_PER_S / line->baud : 0;
}

int64_t wire_line_gap(const struct line *line)
{
    int64_t gap = wire_line_time(line, 7) / 2;

    return line->baud && gap < SHORTEST_GAP ? SHORTEST_GAP : gap;
}

/* It comes before anything that would change the line under another program's feet. */
static enum outcome lock_line(struct modbus_wire *wire, const struct line *line,
                              struct device_request *request)
{
    wire->lock_fd = open(line->path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (wire->lock_fd >= 0 && flock(wire->lock_fd, LOCK_EX | LOCK_NB) == 0)
        return OUTCOME_DONE;
    if (errno == EWOULDBLOCK || errno == EBUSY)
        return request_fail(request, OUTCOME_LOST,
                            "the serial line is held by regeld or another program");
    return request_fail(request, OUTCOME_LOST, "cannot open the serial line: %m%s",
                        errno == EACCES ? "; the user needs its group, usually dialout" : "");
}

/* libmodbus silently takes 9600 for a rate that it does not know, and so may the hardware. */
static enum outcome set_baud(int fd, int baud, struct device_request *request)
{
    any_baud_termios settings;
    bool known = ioctl(fd, GET_TERMIOS, &settings) == 0;

    if (known && settings.c_ospeed != (speed_t)baud) {
        settings.c_cflag = (settings.c_cflag & ~(CBAUD | CBAUD << IBSHIFT)) | BOTHER;
        settings.c_ispeed = settings.c_ospeed = (speed_t)baud;
        known = ioctl(fd, SET_TERMIOS, &settings) == 0 && ioctl(fd, GET_TERMIOS, &settings) == 0;
    }
    if (!known)
        return request_fail(request, OUTCOME_LOST, "cannot set %d baud: %m", baud);
    if (llabs((long long)settings.c_ospeed - baud) * 100 > (long long)baud * BAUD_TOLERANCE_PERCENT)
        return request_fail(request, OUTCOME_LOST, "the port cannot do %d baud, and offers %u",
                            baud, settings.c_ospeed);
    return OUTCOME_DONE;
}

static enum outcome set_up_line(struct modbus_wire *wire, const struct line *line,
                                struct device_request *request)
{
    if (!isatty(wire->lock_fd))
        return request_fail(request, OUTCOME_LOST, "it is not a serial line");

    char parity = "NEO"[line->parity];

    wire->serial = modbus_new_rtu(line->path, line->baud, parity, line->data_bits, line->stop_bits);
    if (!wire->serial || modbus_connect(wire->serial) < 0)
        return request_fail(request, OUTCOME_LOST, "cannot set up the serial line for %s: %m",
                            request->device->setup);
    wire->fd = modbus_get_socket(wire->serial);
    if (line->rs485 && modbus_rtu_set_serial_mode(wire->serial, MODBUS_RTU_RS485) < 0)
        return request_fail(request, OUTCOME_LOST,
                            "the port has no RS-485 mode (%m); an adapter that switches by itself "
                            "needs no rs485 = true");
    return set_baud(wire->fd, line->baud, request);
}

enum outcome wire_open_line(struct modbus_wire *wire, const struct line *line,
                            struct device_request *request)
{
    *wire = (struct modbus_wire){.fd = -1, .active_at = clock_now()};

    enum outcome outcome = lock_line(wire, line, request);

    if (outcome == OUTCOME_DONE)
        outcome = set_up_line(wire, line, request);
    if (outcome != OUTCOME_DONE)
        wire_close_line(wire);
    return outcome;
}

void wire_close_line(struct modbus_wire *wire)
{
    if (wire->fd >= 0) {
        /* Closing waits for whatever is still to be sent. */
        if (wire->troubled)
            ioctl(wire->fd, TCFLSH, TCOFLUSH);
        modbus_close(wire->serial);
    }
    modbus_free(wire->serial);
    if (wire->lock_fd >= 0)
        close(wire->lock_fd);
}
