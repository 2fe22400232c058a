/* SPDX-License-Identifier: MIT */
/* Reads a point's keys into a place in one of the four Modbus tables. */
#include "drivers/modbus/address.h"

#include "base/text.h"
#include "drivers/modbus/settings.h"

#include <math.h>
#include <string.h>

#define TABLE_SIZE 65536
#define NOT_GIVEN (-1)

_Static_assert(sizeof(struct location) <= ADDRESS_DETAIL_SIZE, "a location fits an address");

const char *const modbus_table_names[] = {"coil", "discrete_input", "holding_register",
                                          "input_register", NULL};

struct address_keys {
    int coil, discrete_input, holding_register, input_register, reference;
    int format, order, bit;
};

#define KEY(name, kind, ...)                                                                       \
    OPTION(struct address_keys, name, kind, __VA_ARGS__, .preset = NOT_GIVEN)

/* The first rows are in the order of the tables. */
const struct key_option modbus_address_keys[] = {
    KEY(coil, INTEGER, "a bit that can be written", .max = TABLE_SIZE),
    KEY(discrete_input, INTEGER, "a bit that can only be read", .max = TABLE_SIZE),
    KEY(holding_register, INTEGER, "a register that can be written", .max = TABLE_SIZE),
    KEY(input_register, INTEGER, "a register that can only be read", .max = TABLE_SIZE),
    KEY(reference, INTEGER, "table and address in one, such as 40001", .min = 1, .max = 465536),
    KEY(format, CHOICE, "the kind of number", .choices = format_names),
    KEY(order, CHOICE, "the order of its bytes", .choices = format_order_names),
    KEY(bit, INTEGER, "one bit of the number; 0 is the least significant", .max = 63),
    {0},
};

void modbus_describe_span(char text[ADDRESS_TEXT_SIZE], enum modbus_table table, unsigned start,
                          unsigned count)
{
    if (count > 1)
        snprintf(text, ADDRESS_TEXT_SIZE, "%s %u-%u", modbus_table_names[table], start,
                 start + count - 1);
    else
        snprintf(text, ADDRESS_TEXT_SIZE, "%s %u", modbus_table_names[table], start);
}

/* Returns the one key that gives the address, and its row. */
static const struct node *find_address_key(const struct node *keys, size_t *row,
                                           struct errors *errors)
{
    const struct node *found = NULL;

    for (size_t i = 0; i <= TABLE_INPUT_REGISTER + 1; i++) {
        const struct node *key = node_find(keys, modbus_address_keys[i].name);

        if (key && found) {
            errors_add(errors, key->place, "'%s' has both '%s' and '%s'", keys->name, found->name,
                       key->name);
            errors_hint(errors, "a point has one address");
            return NULL;
        }
        if (key) {
            found = key;
            *row = i;
        }
    }
    if (!found) {
        errors_add(errors, keys->place, "'%s' lacks an address", keys->name);
        errors_hint(errors,
                    "add input_register, holding_register, coil, discrete_input or reference");
    }
    return found;
}

static bool read_reference(struct location *location, const struct node *key, struct errors *errors)
{
    static const int tables[] = {TABLE_COIL, TABLE_DISCRETE_INPUT, NOT_GIVEN, TABLE_INPUT_REGISTER,
                                 TABLE_HOLDING_REGISTER};
    unsigned reference = (unsigned)key->number, scale = reference < 100000 ? 10000 : 100000;
    unsigned digit = reference / scale, number = reference % scale;

    if (digit >= COUNT_OF(tables) || tables[digit] == NOT_GIVEN || !number || number > TABLE_SIZE) {
        errors_add(errors, key->place, "reference = %u is in no table", reference);
        errors_hint(errors, "coils start at 1, discrete inputs at 10001, input registers at 30001 "
                            "and holding registers at 40001, or with six digits at 400001");
        return false;
    }
    location->table = tables[digit];
    location->start = number - 1;
    return true;
}

static bool read_start(struct location *location, const struct addressing *addressing,
                       const struct node *keys, struct errors *errors)
{
    size_t row = 0;
    const struct node *key = find_address_key(keys, &row, errors);
    int count_from = addressing->count_from;

    if (!key)
        return false;
    if (row > TABLE_INPUT_REGISTER)
        return read_reference(location, key, errors);
    if (key->number < count_from) {
        errors_add(errors, key->place, "there is no %s 0, since '%s' has count_from = 1",
                   modbus_table_names[row], addressing->owner);
        return false;
    }
    location->table = (enum modbus_table)row;
    location->start = (unsigned)key->number - count_from;
    return true;
}

static bool refuse_register_keys(const struct location *location, const struct node *keys,
                                 struct errors *errors)
{
    static const char *const names[] = {"format", "order", "bit"};
    bool valid = true;

    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const struct node *key = node_find(keys, names[i]);

        if (key) {
            errors_add(errors, key->place, "'%s' is for registers, and a %s is one bit", names[i],
                       modbus_table_names[location->table]);
            errors_hint(errors, "remove it");
            valid = false;
        }
    }
    return valid;
}

/* Narrows a number down to the register that holds the bit. */
static bool select_bit(struct location *location, unsigned bit, struct place place,
                       struct errors *errors)
{
    if (format_is_float(location->format) || bit >= 16 * location->count) {
        errors_add(errors, place, "format %s has no bit %u", format_names[location->format], bit);
        errors_hint(errors, "bits count from 0, in an integer such as uint16 or uint32");
        return false;
    }

    unsigned position = format_byte_position(location->format, location->order, bit / 8);

    *location =
        (struct location){location->table, location->start + position / 2,         1, FORMAT_UINT16,
                          ORDER_ABCD,      (int)(bit % 8 + (position % 2 ? 0 : 8))};
    return true;
}

static bool check_access(const struct location *location, const char *text, bool is_output,
                         struct place place, struct errors *errors)
{
    if (location->start + location->count > TABLE_SIZE) {
        errors_add(errors, place, "%s is beyond the last address, 65535", text);
        return false;
    }
    if (is_output && location->table != TABLE_COIL && location->table != TABLE_HOLDING_REGISTER) {
        errors_add(errors, place, "%s cannot be written", text);
        errors_hint(errors, "an output takes a holding_register or a coil");
        return false;
    }
    return true;
}

bool modbus_locate(struct address *address, const struct addressing *addressing, bool is_output,
                   struct node *keys, struct errors *errors)
{
    struct location location = {.count = 1, .bit = NO_BIT};
    struct address_keys given;

    if (!options_read(keys, modbus_address_keys, &given, errors) ||
        !read_start(&location, addressing, keys, errors))
        return false;
    if (!table_has_bits(location.table)) {
        location.format = given.format == NOT_GIVEN ? FORMAT_INT16 : given.format;
        location.order = given.order == NOT_GIVEN ? (int)addressing->order : given.order;
        location.count = format_registers(location.format);
    } else if (!refuse_register_keys(&location, keys, errors)) {
        return false;
    }
    if (given.bit != NOT_GIVEN &&
        !select_bit(&location, given.bit, node_find(keys, "bit")->place, errors))
        return false;

    /* The extent is in sixteenths of a register or a coil. */
    address->first = 16 * (location.table * TABLE_SIZE + location.start);
    address->count = 16 * location.count;
    modbus_describe_span(address->text, location.table, location.start, location.count);
    if (location.bit != NO_BIT) {
        size_t length = strlen(address->text);

        snprintf(address->text + length, sizeof address->text - length, " bit %d", location.bit);
        address->first += location.bit;
        address->count = 1;
    }
    memcpy(address->detail, &location, sizeof location);
    return check_access(&location, address->text, is_output, keys->place, errors);
}

static bool fit_output(struct location *location, const struct device *device,
                       const struct node *keys, struct errors *errors)
{
    const struct modbus_settings *settings = settings_of(device);
    const struct node *safe = node_find(keys, "safe");
    int readback = (int)location->start + settings->readback_offset;

    if (readback < 0 || readback + (int)location->count > TABLE_SIZE) {
        errors_add(errors, keys->place, "with the readback_offset of '%s', there is no address %d",
                   device->name, readback);
        return false;
    }
    location->is_written_whole =
        location->bit != NO_BIT && settings->write_only && !settings->mask_write;
    if (location->is_written_whole && safe && safe->kind == NODE_TEXT &&
        name_equal(safe->text, "hold")) {
        errors_add(errors, safe->place, "a bit of '%s' cannot hold, since it cannot be read back",
                   device->name);
        errors_hint(errors, "after a crash it is written with the others; give it a safe value");
        return false;
    }
    return true;
}

bool modbus_read_address(struct address *address, const struct device *device, bool is_output,
                         struct node *keys, struct errors *errors)
{
    const struct modbus_settings *settings = settings_of(device);
    struct addressing addressing = {device->name, settings->count_from, settings->order};

    if (!modbus_locate(address, &addressing, is_output, keys, errors))
        return false;
    if (is_output)
        return fit_output((struct location *)address->detail, device, keys, errors);
    if (settings->broadcast)
        errors_add(errors, keys->place, "'%s' is a broadcast, which no device answers",
                   device->name);
    return !settings->broadcast;
}

double modbus_stored(const struct address *address, double value)
{
    const struct location *location = location_of(address);
    uint8_t bytes[2 * FORMAT_MAX_REGISTERS];

    if (table_has_bits(location->table) || location->bit != NO_BIT)
        return value != 0;
    format_encode(location->format, location->order, value, bytes);
    return format_decode(location->format, location->order, bytes);
}

/* Manuals give the pattern of bits, so 0x8000 also stands for -32768. */
double modbus_no_value(const struct address *address, double written)
{
    const struct location *location = location_of(address);
    double stored = modbus_stored(address, written), range = ldexp(1, 16 * (int)location->count);

    if (format_is_float(location->format))
        return stored;
    if (format_is_signed(location->format) && written >= range / 2 && written < range)
        written -= range;
    return modbus_stored(address, written) == written ? written : NAN;
}
