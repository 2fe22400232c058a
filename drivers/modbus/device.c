/* SPDX-License-Identifier: MIT */
/* The drivers modbus-tcp and modbus-rtu: their keys, and how each opens its connection. */
#include "base/duration.h"
#include "drivers/modbus/address.h"
#include "drivers/modbus/client.h"
#include "drivers/modbus/inspect.h"
#include "drivers/modbus/settings.h"
#include "os/clock.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <string.h>

_Static_assert(sizeof(struct modbus_settings) <= DEVICE_SETTINGS_SIZE, "settings fit a device");

#define CHOICES(...) .choices = ((const char *const[]){__VA_ARGS__, NULL})

struct keys {
    struct modbus_settings settings;
    const char *host, *serial;
    int unit_id;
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
    SETTING("write_function", write_function, CHOICE, "functions 5 and 6, or 15 and 16",
            CHOICES("auto", "single", "multiple")),
    SETTING("mask_write", mask_write, FLAG, "bits of a register are written with function 22"),
    SETTING("pause", pause, DURATION, "silence before and after its requests", .max = NS_PER_S),
    SETTING("connect_pause", connect_pause, DURATION, "before the first request",
            .max = 3 * NS_PER_S),
    {0},
};

static const struct key_option tcp_options[] = {
    OPTION(struct keys, host, TEXT, "the device's name or IP address", .required = true),
    SETTING("port", endpoint.port, INTEGER, "its TCP port", .preset = MODBUS_TCP_DEFAULT_PORT,
            .min = 1, .max = 65535),
    SETTING("framing", framing, CHOICE, "rtu for a serial server", CHOICES("tcp", "rtu")),
    {0},
};

static const char *const parity_names[] = {"none", "even", "odd", NULL};

static const struct key_option rtu_options[] = {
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

/* Call it when the connection and its setup are described. */
static bool finish_device(struct device *device, const struct keys *given, const struct node *keys,
                          struct errors *errors)
{
    size_t length = strlen(device->setup);

    if (given->settings.connect_pause)
        snprintf(device->setup + length, sizeof device->setup - length, ", connect_pause %s",
                 DURATION_TEXT(given->settings.connect_pause));
    device->unit = given->unit_id;
    snprintf(device->address, sizeof device->address, "%.230s unit %d", device->connection,
             device->unit);
    memcpy(device->settings, &given->settings, sizeof given->settings);
    if (given->settings.framing == FRAMING_TCP || device->unit != MODBUS_BROADCAST_ADDRESS)
        return true;
    errors_add(errors, node_find(keys, "unit_id")->place,
               "unit_id = 0 is a broadcast on a serial line, which no device answers");
    errors_hint(errors, "regelctl io scan finds the units on a line");
    return false;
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

static bool read_tcp_device(struct device *device, struct node *keys, struct errors *errors)
{
    struct keys given = {0};
    struct endpoint *endpoint = &given.settings.endpoint;
    bool valid = options_read(keys, common_options, &given, errors);

    valid &= options_read(keys, tcp_options, &given, errors);
    valid &= given.host &&
             driver_copy_key(endpoint->host, sizeof endpoint->host, keys, "host", errors) &&
             normalise_host(endpoint->host, node_find(keys, "host"), errors);
    snprintf(device->connection, sizeof device->connection,
             strchr(endpoint->host, ':') ? "[%s]:%d" : "%s:%d", endpoint->host, endpoint->port);
    snprintf(device->setup, sizeof device->setup, "%s framing",
             given.settings.framing == FRAMING_RTU ? "rtu" : "tcp");
    return finish_device(device, &given, keys, errors) && valid;
}

static bool read_rtu_device(struct device *device, struct node *keys, struct errors *errors)
{
    struct keys given = {.settings.framing = FRAMING_RTU};
    struct line *line = &given.settings.line;
    bool valid = options_read(keys, common_options, &given, errors);

    valid &= options_read(keys, rtu_options, &given, errors);
    valid &= driver_copy_key(line->path, sizeof line->path, keys, "serial", errors);
    snprintf(device->connection, sizeof device->connection, "%s", line->path);
    snprintf(device->setup, sizeof device->setup, "%d baud, parity %s, %s%s", line->baud,
             parity_names[line->parity], line->stop_bits == 1 ? "1 stop bit" : "2 stop bits",
             line->rs485 ? ", rs485" : "");
    return finish_device(device, &given, keys, errors) && valid;
}

static enum outcome open_client(void *state, struct device_request *request)
{
    const struct modbus_settings *settings = settings_of(request->device);
    struct modbus_client *client = state;
    enum outcome outcome = settings->line.baud
                               ? wire_open_line(&client->wire, &settings->line, request)
                               : wire_connect(&client->wire, &settings->endpoint, request);

    if (outcome == OUTCOME_DONE && settings->connect_pause)
        clock_sleep_until(clock_now() + settings->connect_pause);
    return outcome;
}

static void close_client(void *state)
{
    struct modbus_client *client = state;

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

#define MODBUS_DRIVER                                                                              \
    .timeout = 500 * NS_PER_MS, .address_keys = modbus_address_keys,                               \
    .read_address = modbus_read_address, .state_size = sizeof(struct modbus_client),               \
    .open = open_client, .close = close_client, .read = client_read, .write = client_write,        \
    .is_lost = is_lost, .watch = client_read, .joins = client_joins, .stored = modbus_stored,      \
    .no_value = modbus_no_value, .inspect = inspect_address, .probe = inspect_presence

const struct driver driver_modbus_tcp = {
    .name = "modbus-tcp",
    .read_device = read_tcp_device,
    MODBUS_DRIVER,
};

const struct driver driver_modbus_rtu = {
    .name = "modbus-rtu",
    .read_device = read_rtu_device,
    .duration = client_duration,
    MODBUS_DRIVER,
};
