/* SPDX-License-Identifier: MIT */
/*
 * Shows what libmodbus itself does with awkward frames. Each test is the reason for something that
 * Regel does without it; docs/drivers.md lists them. One that fails means that the library has
 * learnt something, and that the code beside it can perhaps go.
 */
#include "base/macros.h"
#include "drivers/modbus/library.h"
#include "os/clock.h"
#include "tests/unit/unit.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#define TIMEOUT_US 20000

/* Unit 1 is asked for holding register 0, which has 42. */
#define READ "\1\3\0\0\0\1"
#define TCP_REPLY "\0\1\0\0\0\5\1\3\2\0\x2a"
#define RTU_REPLY "\1\3\2\0\x2a\x39\x9b"

static struct library library;
static int ends[2]; /* the library's, and the device's */
static uint8_t bytes[MODBUS_MAX_ADU_LENGTH];

#define SEND(text) assert_int_equal(write(ends[1], text, sizeof(text) - 1), sizeof(text) - 1)

static modbus_t *connect_by(enum framing framing, int type)
{
    assert_int_equal(socketpair(AF_UNIX, type, 0, ends), 0);
    library = library_open(framing, ends[0]);
    modbus_set_slave(library.context, 1);
    modbus_set_response_timeout(library.context, 0, TIMEOUT_US);
    return library.context;
}

static int disconnect(UNUSED void **state)
{
    library_close(&library);
    close(ends[0]);
    close(ends[1]);
    return 0;
}

static void raw_requests_all_have_the_number_0(UNUSED void **state)
{
    modbus_t *context = connect_by(FRAMING_TCP, SOCK_STREAM);

    for (int i = 0; i < 2; i++) {
        modbus_send_raw_request(context, (const uint8_t *)READ, sizeof READ - 1);
        assert_int_equal(read(ends[1], bytes, sizeof bytes), MBAP_AT_UNIT + sizeof READ - 1);
        assert_int_equal(get_word(bytes + MBAP_AT_TRANSACTION), 0);
    }
}

static void any_well_formed_frame_is_a_confirmation(UNUSED void **state)
{
    modbus_t *context = connect_by(FRAMING_TCP, SOCK_STREAM);

    modbus_send_raw_request(context, (const uint8_t *)READ, sizeof READ - 1);
    SEND("\x77\x77\0\0\0\6\x09\6\0\0\0\1"); /* another number, unit and function */
    assert_int_equal(modbus_receive_confirmation(context, bytes), 12);
}

static void a_datagram_is_cut(UNUSED void **state)
{
    modbus_t *context = connect_by(FRAMING_TCP, SOCK_DGRAM);

    SEND(TCP_REPLY);
    assert_int_equal(modbus_receive_confirmation(context, bytes), -1);
}

static void ascii_is_not_understood(UNUSED void **state)
{
    modbus_t *context = connect_by(FRAMING_RTU, SOCK_STREAM);

    SEND(":010302002AD0\r\n");
    assert_true(modbus_receive_confirmation(context, bytes) <= 0);
}

static void noise_loses_the_reply_behind_it(UNUSED void **state)
{
    modbus_t *context = connect_by(FRAMING_RTU, SOCK_STREAM);

    SEND(RTU_REPLY "\0" RTU_REPLY);
    assert_int_equal(modbus_receive_confirmation(context, bytes), sizeof RTU_REPLY - 1);
    for (int i = 0; i < 2; i++)
        assert_true(modbus_receive_confirmation(context, bytes) <= 0);
}

static void an_echo_confirms_a_write(UNUSED void **state)
{
    modbus_t *context = connect_by(FRAMING_RTU, SOCK_STREAM);

    SEND("\1\6\0\0\0\1\x48\x0a");
    assert_int_equal(modbus_write_register(context, 0, 1), 1);
}

static void unit_250_is_refused(UNUSED void **state)
{
    assert_int_equal(modbus_set_slave(connect_by(FRAMING_RTU, SOCK_STREAM), 250), -1);
}

/* Only a library that was built with _FORTIFY_SOURCE is sure to notice. */
static void a_high_descriptor_overruns_the_stack(UNUSED void **state)
{
    modbus_t *context = connect_by(FRAMING_TCP, SOCK_STREAM);
    pid_t child = fork();
    int status;

    if (child == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0});
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){FD_SETSIZE + 1, FD_SETSIZE + 1});
        signal(SIGSEGV, SIG_DFL);
        close(STDERR_FILENO);
        if (modbus_set_socket(context, fcntl(ends[0], F_DUPFD, FD_SETSIZE)) == 0 &&
            modbus_get_socket(context) >= 0)
            modbus_receive_confirmation(context, bytes);
        _exit(0);
    }
    assert_int_equal(waitpid(child, &status, 0), child);
    if (!WIFSIGNALED(status))
        skip();
}

static void the_server_waits_for_the_rest_of_a_frame(UNUSED void **state)
{
    modbus_t *context = connect_by(FRAMING_TCP, SOCK_STREAM | SOCK_NONBLOCK);
    int64_t began = clock_now();

    modbus_set_byte_timeout(context, 0, TIMEOUT_US);
    SEND("\0\1\0");
    assert_int_equal(modbus_receive(context, bytes), -1);
    assert_true(clock_now() - began >= TIMEOUT_US * NS_PER_US);
}

static void the_server_sleeps_over_an_unknown_function(UNUSED void **state)
{
    modbus_t *context = connect_by(FRAMING_TCP, SOCK_STREAM);
    int64_t began = clock_now();

    modbus_reply(context, (const uint8_t *)"\0\1\0\0\0\6\1\x63\0\0\0\0", 12,
                 &(modbus_mapping_t){0});
    assert_true(clock_now() - began >= TIMEOUT_US * NS_PER_US);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(raw_requests_all_have_the_number_0, disconnect),
        cmocka_unit_test_teardown(any_well_formed_frame_is_a_confirmation, disconnect),
        cmocka_unit_test_teardown(a_datagram_is_cut, disconnect),
        cmocka_unit_test_teardown(ascii_is_not_understood, disconnect),
        cmocka_unit_test_teardown(noise_loses_the_reply_behind_it, disconnect),
        cmocka_unit_test_teardown(an_echo_confirms_a_write, disconnect),
        cmocka_unit_test_teardown(unit_250_is_refused, disconnect),
        cmocka_unit_test_teardown(a_high_descriptor_overruns_the_stack, disconnect),
        cmocka_unit_test_teardown(the_server_waits_for_the_rest_of_a_frame, disconnect),
        cmocka_unit_test_teardown(the_server_sleeps_over_an_unknown_function, disconnect),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
