/* SPDX-License-Identifier: MIT */
/* The driver iio: its keys, and the channels that it has in use. */
#include "base/nanoseconds.h"
#include "base/text.h"
#include "drivers/iio/dac.h"
#include "drivers/iio/inspect.h"

#include <fnmatch.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

struct detail {
    char channel[64];
    struct count_range counts;
};

_Static_assert(sizeof(struct selector) <= DEVICE_SETTINGS_SIZE, "a selector fits a device");
_Static_assert(sizeof(struct detail) <= ADDRESS_DETAIL_SIZE, "a detail fits an address");

struct device_keys {
    const char *name, *label, *bus_path;
};

static const struct key_option device_options[] = {
    OPTION(struct device_keys, name, TEXT, "the kernel's name for the chip, such as \"ads1015\""),
    OPTION(struct device_keys, label, TEXT, "its label in the device tree"),
    OPTION(struct device_keys, bus_path, TEXT, "where it is attached, such as \"1-0048\""),
    {0},
};

struct address_keys {
    const char *channel;
    struct node *counts;
};

static const struct key_option address_options[] = {
    OPTION(struct address_keys, channel, TEXT, "such as \"voltage0\"", .required = true),
    OPTION(struct address_keys, counts, LIST, "the lowest and highest count of a DAC"),
    {0},
};

static void describe_key(struct device *device, const char *key, const char *value)
{
    size_t length = strlen(device->connection);

    if (*value)
        snprintf(device->connection + length, sizeof device->connection - length, "%s%s %s",
                 length ? ", " : "", key, value);
}

static bool read_device(struct device *device, struct node *keys, struct errors *errors)
{
    struct selector *selector = (struct selector *)device->settings;
    struct device_keys given;
    bool valid = options_read(keys, device_options, &given, errors);

    valid &= keep_key_text(selector->name, sizeof selector->name, keys, "name", errors);
    valid &= keep_key_text(selector->label, sizeof selector->label, keys, "label", errors);
    valid &= keep_key_text(selector->bus_path, sizeof selector->bus_path, keys, "bus_path", errors);
    text_make_lower_case(selector->name);
    text_make_lower_case(selector->label);
    describe_key(device, "name", selector->name);
    describe_key(device, "label", selector->label);
    describe_key(device, "bus_path", selector->bus_path);
    memcpy(device->address, device->connection, sizeof device->address);
    if (!valid || *device->connection)
        return valid;
    errors_add(errors, keys->place, "'%s' does not say which IIO device it is", keys->name);
    errors_hint(errors, "add name, label or bus_path; regelctl io list shows them");
    return false;
}

static bool check_channel(const char *channel, struct place place, struct errors *errors)
{
    if (fnmatch("[a-z]*([a-z0-9_&^+-])", channel, FNM_EXTMATCH) == 0 &&
        fnmatch("@(in_*|out_*|*_raw|*_input)", channel, FNM_EXTMATCH) != 0)
        return true;
    errors_add(errors, place, "'%s' is not the name of a channel", channel);
    errors_hint(errors, "for the file in_voltage0_raw or out_voltage0_raw, write \"voltage0\"");
    return false;
}

static bool is_count(const struct node *node)
{
    return node->kind == NODE_NUMBER && node->number == floor(node->number) &&
           node->number >= INT_MIN && node->number <= INT_MAX;
}

static bool read_counts(struct count_range *counts, const struct node *list, bool is_output,
                        struct errors *errors)
{
    const struct node *first = list->first;

    if (!is_output) {
        errors_add(errors, list->place, "'counts' is for outputs");
        errors_hint(errors, "an input is scaled with raw and range");
        return false;
    }
    if (node_count(list) != 2 || !is_count(first) || !is_count(first->next) ||
        first->number >= first->next->number) {
        errors_add(errors, list->place, "'counts' takes two whole numbers, the lower first");
        errors_hint(errors, "a 12-bit DAC has counts = [0, 4095]");
        return false;
    }
    *counts = (struct count_range){first->number, first->next->number};
    return true;
}

static bool read_address(struct address *address, UNUSED const struct device *device,
                         bool is_output, struct node *keys, struct errors *errors)
{
    struct detail *detail = (struct detail *)address->detail;
    struct address_keys given;
    bool valid = options_read(keys, address_options, &given, errors);

    detail->counts = ANY_COUNT;
    valid &= !given.counts || read_counts(&detail->counts, given.counts, is_output, errors);
    if (!given.channel ||
        !keep_key_text(detail->channel, sizeof detail->channel, keys, "channel", errors))
        return false;
    text_make_lower_case(detail->channel);
    snprintf(address->text, sizeof address->text, "%.*s", (int)sizeof detail->channel,
             detail->channel);
    return check_channel(detail->channel, node_find(keys, "channel")->place, errors) && valid;
}

/* An address in use. Its attributes are found once, so a scale that vanishes is not taken for 1. */
struct use {
    struct use *next;
    struct address address;
    bool is_output;
    struct quantity quantity;
    struct dac dac;
};

struct state {
    struct converter converter;
    struct use *uses;
};

/* Returns the link to it, or the end of the list. */
static struct use **find_use(struct state *state, const char *channel, bool is_output)
{
    struct use **link = &state->uses;

    while (*link &&
           ((*link)->is_output != is_output || strcmp((*link)->address.text, channel) != 0))
        link = &(*link)->next;
    return link;
}

static enum outcome add_use(struct use **link, const struct converter *converter,
                            struct device_request *request)
{
    const char *channel = request->transfers[0].address->text;
    struct use *use = calloc(1, sizeof *use);

    if (!use)
        return request_fail(request, OUTCOME_FAILED, "out of memory");
    use->is_output = request->is_output;

    enum outcome outcome = quantity_find(&use->quantity, converter, channel, request);

    if (outcome == OUTCOME_DONE && use->is_output)
        outcome = dac_claim(&use->dac, converter, &use->quantity, channel, request);
    if (outcome == OUTCOME_DONE)
        *link = use;
    else
        free(use);
    return outcome;
}

static void remove_use(struct use **link)
{
    struct use *use = *link;

    if (use->is_output)
        dac_release(&use->dac);
    *link = use->next;
    free(use);
}

static enum outcome carry_out(struct state *state, struct device_request *request)
{
    struct transfer *transfer = request->transfers;
    const struct detail *detail = (const struct detail *)transfer->address->detail;
    struct use **link = find_use(state, detail->channel, request->is_output);
    enum outcome outcome = *link ? OUTCOME_DONE : add_use(link, &state->converter, request);
    struct use *use = *link;
    struct measurement measurement = {.value = NAN};

    if (!use)
        return outcome;
    /* A reload that changes `counts` hands the channel on. */
    use->address = *transfer->address;
    if (use->is_output)
        return dac_write(&use->dac, &state->converter, &use->quantity, detail->counts, request);
    outcome = quantity_measure(&use->quantity, &state->converter, &measurement, request);
    transfer->value = measurement.value;
    return outcome;
}

static bool is_lost(void *context)
{
    struct state *state = context;

    return converter_is_gone(&state->converter);
}

/* libiio goes by the device's number, which another device may have taken before or meanwhile. */
static enum outcome transact(void *state, struct device_request *request)
{
    if (!is_lost(state)) {
        enum outcome outcome = carry_out(state, request);

        if (!is_lost(state))
            return outcome;
    }
    return request_fail(request, OUTCOME_LOST, "the device has been removed");
}

static void release(void *state, const struct address *address, bool is_output)
{
    struct use **link = find_use(state, address->text, is_output);

    if (*link && address_compare(&(*link)->address, address) == 0)
        remove_use(link);
}

static enum outcome open_device(void *context, struct device_request *request)
{
    struct state *state = context;

    return converter_open(&state->converter, (const struct selector *)request->device->settings,
                          request);
}

static void close_device(void *context)
{
    struct state *state = context;

    while (state->uses)
        remove_use(&state->uses);
    converter_close(&state->converter);
}

static enum outcome inspect(void *context, struct device_request *request, struct report *report)
{
    struct state *state = context;

    return converter_inspect(&state->converter, request->transfers[0].address->text, request,
                             report);
}

const struct driver driver_iio = {
    .name = "iio",
    .timeout = 500 * NS_PER_MS,
    .address_keys = address_options,
    .read_device = read_device,
    .read_address = read_address,
    .state_size = sizeof(struct state),
    .open = open_device,
    .close = close_device,
    .read = transact,
    .write = transact,
    .release = release,
    .is_lost = is_lost,
    .list = converters_list,
    .inspect = inspect,
};
