/* SPDX-License-Identifier: MIT */
/* What `regelctl io` shows of a Modbus device. */
#include "drivers/modbus/inspect.h"

#include "drivers/modbus/address.h"
#include "drivers/modbus/client.h"
#include "drivers/modbus/settings.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* A float32 as its maker wrote it: 21.3 and not 21.29999924. */
static double shortest_decimal(double single)
{
    char text[32];

    for (int digits = 1; digits <= FLT_DECIMAL_DIG; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, single);
        if (strtof(text, NULL) == single)
            break;
    }
    return strtod(text, NULL);
}

static void add_readings(struct report *report, const struct location *location,
                         const uint8_t *data, enum number_format format)
{
    unsigned count = format_registers(format);
    struct report_row row = {{{NULL}}};
    char place[ADDRESS_TEXT_SIZE], hex[5 * FORMAT_MAX_REGISTERS + 1];

    modbus_describe_span(place, location->table, location->start, count);
    for (unsigned i = 0; i < count; i++)
        snprintf(hex + 5 * i, 6, "%04X ", get_word(data + 2 * i));
    hex[5 * count - 1] = '\0';
    row.cells[0].text = place;
    row.cells[1].text = hex;
    row.cells[2].text = format_names[format];
    for (enum byte_order order = 0; format_order_names[order]; order++) {
        double value = format_decode(format, order, data);

        value = isfinite(value) ? value : NAN;
        row.cells[3 + order].number = format == FORMAT_FLOAT32 ? shortest_decimal(value) : value;
    }
    report_add(report, row);
}

enum outcome inspect_address(void *state, struct device_request *request, struct report *report)
{
    static const char *const columns[] = {"address", "hex",  "format", "ABCD",
                                          "CDAB",    "BADC", "DCBA",   NULL};
    const struct location *location = location_of(request->transfers[0].address);
    struct pdu widest = {0}, reply;
    unsigned registers = 0;
    enum outcome outcome = OUTCOME_DONE;

    if (table_has_bits(location->table) || location->bit != NO_BIT)
        return client_read(state, request);

    /* A device may lack the registers that follow, or refuse to part those of one value. */
    for (unsigned count = 1; count <= FORMAT_MAX_REGISTERS && location->start + count <= 65536;
         count *= 2) {
        outcome = client_fetch(state, request,
                               &(struct span){location->table, location->start, count}, &reply);
        if (outcome == OUTCOME_DONE) {
            widest = reply;
            registers = count;
        } else if (outcome != OUTCOME_REFUSED) {
            break;
        }
    }
    if (!registers)
        return outcome;
    report->columns = columns;
    for (enum number_format format = 0; format_names[format]; format++)
        if (format_registers(format) <= registers)
            add_readings(report, location, widest.bytes + 2, format);
    return OUTCOME_DONE;
}

/* Any reply shows that a unit is there, also an exception. */
enum outcome inspect_presence(void *state, struct device_request *request)
{
    struct pdu reply;

    if (settings_of(request->device)->framing != FRAMING_TCP &&
        request->device->unit == MODBUS_BROADCAST_ADDRESS)
        return request_fail(request, OUTCOME_FAILED, "no device answers a broadcast");
    return client_fetch(state, request, &(struct span){TABLE_HOLDING_REGISTER, 0, 1}, &reply);
}
