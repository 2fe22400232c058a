/* SPDX-License-Identifier: MIT */
/*
 * Any bytes as a Modbus device's replies. The input is a byte that chooses the framing, and then
 * for each request a byte that chooses it and the pieces that arrive for it.
 */
#include "drivers/modbus/client.h"
#include "drivers/modbus/line_frame.h"
#include "drivers/modbus/write.h"
#include "engine/config/configuration.h"
#include "os/clock.h"
#include "tests/fuzz/harness.h"

#include <string.h>

#define MAX_REQUESTS 100

/* A piece begins with a byte: this flag and its length. A length of 0 is a timeout. */
#define MAKE_VALID 0x80

static const char configuration[] =
    "devices = ( { host = \"127.0.0.1\"; unit_id = 1; timeout = \"20s\"; },"
    "            { host = \"127.0.0.1\"; unit_id = 1; timeout = \"20s\"; framing = \"rtu\"; },"
    "            { host = \"127.0.0.1\"; framing = \"ascii\"; answers_writes = false; },"
    "            { host = \"127.0.0.1\"; framing = \"rtu\"; write_function = \"read_write\";"
    "              read_with_writes = [0, 3]; } );"
    "inputs = ( { input_register = 0; }, { coil = 9; }, { holding_register = 1; bit = 3; },"
    "           { input_register = 2; format = \"float32\"; order = \"CDAB\"; } );"
    "outputs = ( { holding_register = 0; }, { coil = 1; }, { holding_register = 1; bit = 3; },"
    "            { holding_register = 2; format = \"int32\"; } );";

extern const struct driver driver_modbus_tcp;

static struct trial *source;
static struct modbus_client client;

/* The linker puts these two in place of the wire, so nothing is opened. */
enum outcome fake_send(void) __asm__("__wrap_wire_send");
enum outcome fake_receive(struct modbus_wire *wire, int64_t deadline,
                          struct device_request *request) __asm__("__wrap_wire_receive");

enum outcome fake_send(void)
{
    return OUTCOME_DONE;
}

/* Puts a frame round the PDU at frame + MBAP_HEADER_SIZE, which chance would hardly get right. */
static size_t make_valid(uint8_t *frame, size_t length, enum framing framing)
{
    struct pdu pdu = {.length = length};

    put_word(frame + MBAP_AT_TRANSACTION, client.transaction);
    put_word(frame + MBAP_AT_LENGTH, 1 + length);
    frame[MBAP_AT_UNIT] = 1;
    if (framing == FRAMING_TCP)
        return MBAP_HEADER_SIZE + length;
    memcpy(pdu.bytes, frame + MBAP_HEADER_SIZE, length);
    return line_frame_make(framing, 1, &pdu, frame);
}

enum outcome fake_receive(struct modbus_wire *wire, UNUSED int64_t deadline,
                          struct device_request *request)
{
    uint8_t head = trial_byte(source), frame[LINE_FRAME_MAX_SIZE] = {0};
    size_t length = head & ~MAKE_VALID, room = WIRE_BUFFER_SIZE - wire->count;

    assert(wire->count < WIRE_BUFFER_SIZE);
    if (!length)
        return OUTCOME_FAILED;
    for (size_t i = 0; i < length; i++)
        frame[(head & MAKE_VALID ? MBAP_HEADER_SIZE : 0) + i] = trial_byte(source);
    if (head & MAKE_VALID)
        length = make_valid(frame, length, settings_of(request->device)->framing);
    length = length < room ? length : room;
    memcpy(wire->received + wire->count, frame, length);
    wire->count += length;
    return OUTCOME_DONE;
}

static struct node *item_of(struct node *root, const char *list, unsigned choice)
{
    struct node *items = node_find(root, list), *item = items->first;

    for (choice %= node_count(items); choice > 0; choice--)
        item = item->next;
    return item;
}

void fuzz(struct trial *trial)
{
    struct node *root = configuration_parse(&trial->pool, "input", configuration, &trial->errors);
    struct device device = {&driver_modbus_tcp};

    source = trial;
    client = (struct modbus_client){.wire = {.fd = -1, .active_at = clock_now()}};
    assert(device_read(&device, item_of(root, "devices", trial_byte(trial)), &trial->errors));
    for (int count = 0; trial->size && count < MAX_REQUESTS; count++) {
        unsigned choice = trial_byte(trial);
        struct address address = {0};
        struct transfer transfer = {&address, 1};
        struct device_request request = {&device, choice % 2, &transfer, 1};
        struct node *keys = item_of(root, request.is_output ? "outputs" : "inputs", choice / 2);

        assert(device.driver->read_address(&address, &device, request.is_output, keys,
                                           &trial->errors));

        enum outcome outcome = (request.is_output ? write_outputs : client_read)(&client, &request);

        assert(outcome == OUTCOME_DONE || outcome == OUTCOME_SENT || *request.error);
        assert(client.unanswered_count <= MAX_UNANSWERED);
        if (outcome == OUTCOME_LOST)
            client.wire.count = 0;
    }
    memory_forget_read_parts(&client.memory);
}
