/* SPDX-License-Identifier: MIT */
/* The Modbus drivers for TCP, UDP, RTU and ASCII: their keys, and how each opens its connection. */
#include "base/duration.h"
#include "drivers/modbus/address.h"
#include "drivers/modbus/client.h"
#include "drivers/modbus/inspect.h"
#include "drivers/modbus/write.h"
#include "os/clock.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <math.h>
#include <string.h>

_Static_assert(sizeof(struct modbus_settings) <= DEVICE_SETTINGS_SIZE, "settings fit a device");

#define CHOICES(...) .choices = ((const char *const[]){__VA_ARGS__, NULL})

struct keys {
    struct modbus_settings settings;
    const char *host, *serial;
    int unit_id;
    bool echo;
    struct node *read_with_writes;
};

#define SETTING(key, member, option_kind, ...)                                                     \
    {                                                                                              \
        .name = key, .offset = offsetof(struct keys, settings.member),                             \
        .kind = OPTION_##option_kind, .doc = __VA_ARGS__                                           \
    }

static const struct key_option common_options[] = {
    OPTION(struct keys, unit_id, INTEGER, "its number on the line", .preset = 1, .max = 255),
    SETTING("count_from", count_from, INTEGER, "the number of a table's first address", .max = 1),
    SETTING("order", order, CHOICE, "the order of bytes, unless a point has its own",
            .choices = format_order_names),
    SETTING("max_gap", max_gap, INTEGER, "unused addresses that a read may span",
            .max = MODBUS_MAX_READ_BITS),
    SETTING("max_registers", max_registers, INTEGER, "the most that are merged into a request",
            .preset = MODBUS_MAX_READ_REGISTERS, .min = 1, .max = MODBUS_MAX_READ_REGISTERS),
    SETTING("write_function", write_function, CHOICE, "functions 5 and 6, 15 and 16, or 23",
            CHOICES("auto", "single", "multiple", "read_write")),
    OPTION(struct keys, read_with_writes, LIST,
           "the first and last register that function 23 reads"),
    SETTING("mask_write", mask_write, FLAG, "bits of a register are written with function 22"),
    SETTING("write_only", write_only, FLAG, "what is written cannot be read back"),
    SETTING("readback_offset", readback_offset, INTEGER, "from an output to where it reads back",
            .min = -UINT16_MAX, .max = UINT16_MAX),
    SETTING("answers_writes", answers_writes, FLAG, "it confirms writes", .preset = true),
    SETTING("broadcast", broadcast, FLAG, "its outputs go to all units, and none answers"),
    SETTING("turnaround", turnaround, DURATION, "the wait after a write that gets no reply",
            .preset = 100 * NS_PER_MS, .max = 3 * NS_PER_S),
    OPTION(struct keys, echo, FLAG, "the adapter gives back what it sends"),
    SETTING("pause", pause, DURATION, "silence before and after its requests", .max = NS_PER_S),
    SETTING("connect_pause", connect_pause, DURATION, "before the first request",
            .max = 3 * NS_PER_S),
    {0},
};

static const char *const framing_names[] = {"tcp", "rtu", "ascii", NULL};

static const struct key_option network_options[] = {
    OPTION(struct keys, host, TEXT, "the device's name or IP address", .required = true),
    SETTING("port", endpoint.port, INTEGER, "its TCP or UDP port",
            .preset = MODBUS_TCP_DEFAULT_PORT, .min = 1, .max = 65535),
    SETTING("framing", framing, CHOICE, "rtu or ascii for a serial server",
            .choices = framing_names),
    {0},
};

static const char *const parity_names[] = {"none", "even", "odd", NULL};

static const struct key_option line_options[] = {
    OPTION(struct keys, serial, TEXT, "the line, such as \"/dev/ttyUSB0\"", .required = true),
    SETTING("baud", line.baud, INTEGER, "bits a second", .preset = 19200, .min = 50,
            .max = 12000000),
    SETTING("parity", line.parity, CHOICE, "of each character", .preset = PARITY_EVEN,
            .choices = parity_names),
    SETTING("stop_bits", line.stop_bits, INTEGER, "of each character", .preset = 1, .min = 1,
            .max = 2),
    SETTING("rs485", line.rs485, FLAG, "the kernel switches the transmitter"),
    {0},
};

static const struct key_option ascii_options[] = {
    SETTING("data_bits", line.data_bits, INTEGER, "of each character", .preset = 7, .min = 7,
            .max = 8),
    {0},
};

static bool is_register(const struct node *node, int count_from)
{
    return node->kind == NODE_NUMBER && node->number == floor(node->number) &&
           node->number >= count_from && node->number <= UINT16_MAX + count_from;
}

static bool read_register_range(struct modbus_settings *settings, const struct node *list,
                                struct errors *errors)
{
    const struct node *first = list->first, *last = first ? first->next : NULL;

    if (!last || last->next || !is_register(first, settings->count_from) ||
        !is_register(last, settings->count_from) || last->number < first->number ||
        last->number - first->number >= MODBUS_MAX_WR_READ_REGISTERS) {
        errors_add(errors, list->place, "'%s' takes the first and the last of up to %d registers",
                   list->name, MODBUS_MAX_WR_READ_REGISTERS);
        return false;
    }
    settings->read_with_writes =
        (struct register_range){(unsigned)(first->number - settings->count_from),
                                (unsigned)(last->number - first->number) + 1};
    return true;
}

/* Reports each key that is given where the other keys leave it no meaning. */
static bool check_combination(const struct keys *given, const struct node *keys,
                              struct errors *errors)
{
    const struct modbus_settings *settings = &given->settings;
    bool uses_23 = settings->write_function == WRITE_FUNCTION_READ_WRITE, valid = true;
    const struct {
        const char *key;
        bool is_wrong;
        const char *why;
    } rules[] = {
        {"read_with_writes", !uses_23, "needs write_function = \"read_write\""},
        {"write_function", uses_23 && (settings->broadcast || !settings->answers_writes),
         "cannot be \"read_write\" for writes that get no reply"},
        {"readback_offset", settings->write_only || settings->broadcast,
         "is for outputs that can be read back"},
        {"turnaround", settings->answers_writes && !settings->broadcast,
         "is for a broadcast, or answers_writes = false"},
        {"answers_writes", settings->answers_writes && settings->broadcast,
         "cannot be true for a broadcast"},
        {"unit_id", settings->broadcast && given->unit_id, "is 0 for a broadcast"},
        {"echo", settings->framing == FRAMING_TCP, "is for RTU and ASCII frames"},
    };

    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        const struct node *key = node_find(keys, rules[i].key);

        if (key && rules[i].is_wrong) {
            errors_add(errors, key->place, "'%s' %s", rules[i].key, rules[i].why);
            valid = false;
        }
    }
    if (settings->framing == FRAMING_TCP || settings->broadcast || given->unit_id)
        return valid;
    errors_add(errors, node_find(keys, "unit_id")->place,
               "unit_id = 0 is a broadcast on a serial line, which no device answers");
    errors_hint(errors, "regelctl io scan finds the units on a line; to write to them all, add "
                        "broadcast = true");
    return false;
}

static PRINTF_LIKE(2) void describe_setup(struct device *device, const char *format, ...)
{
    size_t length = strlen(device->setup);
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(device->setup + length, sizeof device->setup - length, format, arguments);
    va_end(arguments);
}

/* Call it when the connection and its setup are described. */
static bool finish_device(struct device *device, struct keys *given, const struct node *keys,
                          struct errors *errors)
{
    struct modbus_settings *settings = &given->settings;
    bool valid = check_combination(given, keys, errors);

    valid &=
        !given->read_with_writes || read_register_range(settings, given->read_with_writes, errors);
    if (settings->connect_pause)
        describe_setup(device, ", connect_pause %s", DURATION_TEXT(settings->connect_pause));
    if (node_find(keys, "echo")) {
        settings->echo = given->echo ? ECHO_PRESENT : ECHO_ABSENT;
        describe_setup(device, given->echo ? ", echo" : ", no echo");
    }
    if (settings->broadcast) {
        given->unit_id = MODBUS_BROADCAST_ADDRESS;
        settings->answers_writes = false;
        settings->write_only = device->is_broadcast = true;
    }
    device->unit = given->unit_id;
    snprintf(device->address, sizeof device->address, "%.230s unit %d", device->connection,
             device->unit);
    memcpy(device->settings, settings, sizeof *settings);
    return valid;
}

/* Gives each host one spelling, so that its devices are seen to share a connection. */
static bool normalise_host(char host[WIRE_NAME_SIZE], const struct node *key, struct errors *errors)
{
    struct in6_addr address;
    char *colon = strchr(host, ':');

    if (inet_pton(AF_INET6, host, &address) == 1)
        return inet_ntop(AF_INET6, &address, host, WIRE_NAME_SIZE);
    if (strpbrk(host, "/[] \t") || (colon && colon == strrchr(host, ':'))) {
        errors_add(errors, key->place, "'%s' is not a host's name or address", host);
        errors_hint(errors,
                    "write it as \"10.0.0.5\", \"fd00::5\" or \"rack1\"; port is a key of its own");
        return false;
    }
    for (char *c = host; *c && *c != '%'; c++)
        *c = (char)tolower((unsigned char)*c);
    return true;
}

static bool read_network_device(struct device *device, bool is_udp, struct node *keys,
                                struct errors *errors)
{
    struct keys given = {.settings.endpoint.is_udp = is_udp};
    struct endpoint *endpoint = &given.settings.endpoint;
    bool valid = options_read(keys, common_options, &given, errors);

    valid &= options_read(keys, network_options, &given, errors);
    valid &= given.host &&
             driver_copy_key(endpoint->host, sizeof endpoint->host, keys, "host", errors) &&
             normalise_host(endpoint->host, node_find(keys, "host"), errors);
    snprintf(device->connection, sizeof device->connection,
             strchr(endpoint->host, ':') ? "[%s]:%d" : "%s:%d", endpoint->host, endpoint->port);
    describe_setup(device, "%s framing", framing_names[given.settings.framing]);
    return finish_device(device, &given, keys, errors) && valid;
}

static bool read_line_device(struct device *device, enum framing framing, struct node *keys,
                             struct errors *errors)
{
    struct keys given = {.settings = {.framing = framing, .line.data_bits = 8}};
    struct line *line = &given.settings.line;
    bool valid = options_read(keys, common_options, &given, errors);

    valid &= options_read(keys, line_options, &given, errors);
    valid &= framing != FRAMING_ASCII || options_read(keys, ascii_options, &given, errors);
    valid &= driver_copy_key(line->path, sizeof line->path, keys, "serial", errors);
    snprintf(device->connection, sizeof device->connection, "%s", line->path);
    if (framing == FRAMING_ASCII)
        describe_setup(device, "ascii, %d data bits, ", line->data_bits);
    describe_setup(device, "%d baud, parity %s, %s%s", line->baud, parity_names[line->parity],
                   line->stop_bits == 1 ? "1 stop bit" : "2 stop bits",
                   line->rs485 ? ", rs485" : "");
    return finish_device(device, &given, keys, errors) && valid;
}

static bool read_tcp_device(struct device *device, struct node *keys, struct errors *errors)
{
    return read_network_device(device, false, keys, errors);
}

static bool read_udp_device(struct device *device, struct node *keys, struct errors *errors)
{
    return read_network_device(device, true, keys, errors);
}

static bool read_rtu_device(struct device *device, struct node *keys, struct errors *errors)
{
    return read_line_device(device, FRAMING_RTU, keys, errors);
}

static bool read_ascii_device(struct device *device, struct node *keys, struct errors *errors)
{
    return read_line_device(device, FRAMING_ASCII, keys, errors);
}

static enum outcome open_client(void *state, struct device_request *request)
{
    const struct modbus_settings *settings = settings_of(request->device);
    struct modbus_client *client = state;
    enum outcome outcome = settings->line.baud
                               ? wire_open_line(&client->wire, &settings->line, request)
                               : wire_connect(&client->wire, &settings->endpoint, request);

    if (outcome != OUTCOME_DONE)
        return outcome;
    /* The library reads a frame in pieces, and a datagram can be read only once. */
    if (!client->wire.is_datagram)
        client->wire.library = library_open(settings->framing, client->wire.fd);
    /* It may be another adapter. */
    if (client->wire.serial)
        client->echo = ECHO_UNKNOWN;
    if (settings->connect_pause)
        clock_sleep_until(clock_now() + settings->connect_pause);
    return outcome;
}

static void close_client(void *state)
{
    struct modbus_client *client = state;

    library_close(&client->wire.library);
    memory_forget_read_parts(&client->memory);
    if (client->wire.serial)
        wire_close_line(&client->wire);
    else
        wire_disconnect(&client->wire);
}

static bool is_lost(void *state)
{
    struct modbus_client *client = state;

    return wire_is_lost(&client->wire);
}

static int64_t duration(const struct device_request *request)
{
    return request->is_output ? write_duration(request) : client_read_duration(request);
}

#define MODBUS_DRIVER                                                                              \
    .timeout = 500 * NS_PER_MS, .may_hang_up = true, .address_keys = modbus_address_keys,          \
    .read_address = modbus_read_address, .state_size = sizeof(struct modbus_client),               \
    .open = open_client, .close = close_client, .read = client_read, .write = write_outputs,       \
    .is_lost = is_lost, .watch = write_watch, .accompanies = write_accompanies,                    \
    .joins = client_joins, .stored = modbus_stored, .no_value = modbus_no_value,                   \
    .inspect = inspect_address, .probe = inspect_presence

const struct driver driver_modbus_tcp = {
    .name = "modbus-tcp",
    .read_device = read_tcp_device,
    MODBUS_DRIVER,
};

const struct driver driver_modbus_udp = {
    .name = "modbus-udp",
    .read_device = read_udp_device,
    MODBUS_DRIVER,
};

const struct driver driver_modbus_rtu = {
    .name = "modbus-rtu",
    .read_device = read_rtu_device,
    .duration = duration,
    MODBUS_DRIVER,
};

const struct driver driver_modbus_ascii = {
    .name = "modbus-ascii",
    .variant_of = &driver_modbus_rtu,
    .read_device = read_ascii_device,
    .duration = duration,
    MODBUS_DRIVER,
};
