/* SPDX-License-Identifier: MIT */
/*
 * Tests that libmodbus carries the client's ordinary frames, and is left out where it would fail.
 */
#include "drivers/modbus/client.h"
#include "drivers/modbus/line_frame.h"
#include "os/clock.h"
#include "tests/unit/unit.h"

#include <fcntl.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#define EXCHANGES 300

int real_receive(modbus_t *context, uint8_t *bytes) __asm__("__real_modbus_receive_confirmation");
int count_receive(modbus_t *context, uint8_t *bytes) __asm__("__wrap_modbus_receive_confirmation");
__typeof__(library_send) real_send __asm__("__real_library_send");
__typeof__(library_send) count_send __asm__("__wrap_library_send");
__typeof__(wire_send) real_wire_send __asm__("__real_wire_send");
__typeof__(wire_send) send_and_answer __asm__("__wrap_wire_send");

static struct tally {
    int sent, received;
} by_library;

static int device_fd;
static unsigned held; /* by the device's register */
static bool is_noisy;

int count_receive(modbus_t *context, uint8_t *bytes)
{
    by_library.received++;
    return real_receive(context, bytes);
}

ssize_t count_send(const struct library *library, const uint8_t *frame, size_t size)
{
    by_library.sent++;
    return real_send(library, frame, size);
}

/* The device also sees that the bytes on the wire are those that the debug log is given. */
enum outcome send_and_answer(struct modbus_wire *wire, const uint8_t *bytes, size_t count,
                             int64_t deadline, struct device_request *request)
{
    enum outcome outcome = real_wire_send(wire, bytes, count, deadline, request);
    struct pdu reply = {{MODBUS_FC_READ_HOLDING_REGISTERS, 2}, 4};
    uint8_t frame[1 + LINE_FRAME_MAX_SIZE];
    size_t size = MBAP_HEADER_SIZE + reply.length;

    assert_int_equal(read(device_fd, frame, sizeof frame), count);
    assert_memory_equal(frame, bytes, count);
    put_word(reply.bytes + 2, held);
    if (settings_of(request->device)->framing == FRAMING_TCP) {
        put_word(frame + MBAP_AT_LENGTH, 1 + reply.length);
        memcpy(frame + MBAP_HEADER_SIZE, reply.bytes, reply.length);
    } else {
        frame[0] = 0;
        size = is_noisy +
               line_frame_make(FRAMING_RTU, request->device->unit, &reply, frame + is_noisy);
    }
    assert_int_equal(write(device_fd, frame, size), size);
    return outcome;
}

static struct tally exchange_many(enum framing framing, int unit, int lowest_fd)
{
    static struct modbus_client client;
    struct device device = {.timeout = 20 * NS_PER_S, .unit = unit};
    int ends[2];

    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends), 0);
    *(struct modbus_settings *)device.settings = (struct modbus_settings){.framing = framing};
    client = (struct modbus_client){.wire.fd = fcntl(ends[0], F_DUPFD, lowest_fd)};
    client.wire.library = library_open(framing, client.wire.fd);
    device_fd = ends[1];
    by_library = (struct tally){0};
    for (held = 0; held < EXCHANGES; held++) {
        struct pdu reply;

        assert_int_equal(client_fetch(&client, &(struct device_request){&device},
                                      &(struct span){TABLE_HOLDING_REGISTER, 0, 1}, &reply),
                         OUTCOME_DONE);
        assert_int_equal(get_word(reply.bytes + 2), held);
        is_noisy = is_noisy || (unit == 2 && held == 9);
    }
    is_noisy = false;
    library_close(&client.wire.library);
    close(client.wire.fd);
    close(ends[0]);
    close(ends[1]);
    return by_library;
}

static void tcp_goes_through_the_library(UNUSED void **state)
{
    struct tally tally = exchange_many(FRAMING_TCP, 250, 0);

    assert_int_equal(tally.sent, HAVE_DECL_MODBUS_SEND_RAW_REQUEST_TID ? EXCHANGES : 0);
    assert_int_equal(tally.received, EXCHANGES);
}

static void rtu_does_once_the_line_has_shown_no_echo(UNUSED void **state)
{
    struct tally tally = exchange_many(FRAMING_RTU, 1, 0);

    assert_int_equal(tally.sent, EXCHANGES);
    assert_int_equal(tally.received, EXCHANGES - 1);
}

/* Unit 2's replies have a byte of noise before them, from the eleventh on. */
static void noise_loses_no_reply(UNUSED void **state)
{
    assert_int_equal(exchange_many(FRAMING_RTU, 2, 0).received, 10);
}

static void a_high_unit_is_read_without_it(UNUSED void **state)
{
    assert_int_equal(exchange_many(FRAMING_RTU, 250, 0).received, 0);
}

static void so_is_a_high_descriptor(UNUSED void **state)
{
    if (setrlimit(RLIMIT_NOFILE, &(struct rlimit){FD_SETSIZE + 1, FD_SETSIZE + 1}) < 0)
        skip();
    assert_int_equal(exchange_many(FRAMING_TCP, 1, FD_SETSIZE).received, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tcp_goes_through_the_library),
        cmocka_unit_test(rtu_does_once_the_line_has_shown_no_echo),
        cmocka_unit_test(noise_loses_no_reply),
        cmocka_unit_test(a_high_unit_is_read_without_it),
        cmocka_unit_test(so_is_a_high_descriptor),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
