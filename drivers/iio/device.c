/* SPDX-License-Identifier: MIT */
/* The driver iio: the kernel's ADCs, DACs and sensors, one value at a time. */
#include "base/nanoseconds.h"
#include "base/text.h"
#include "drivers/iio/dac.h"
#include "drivers/iio/inspect.h"
#include "drivers/sysfs/selector.h"

#include <fnmatch.h>
#include <math.h>

#define CHANNEL_SIZE 64

_Static_assert(sizeof(struct count_range) <= ADDRESS_DETAIL_SIZE, "counts are an address's detail");

struct address_keys {
    const char *channel;
    struct node *counts;
};

static const struct key_option address_options[] = {
    OPTION(struct address_keys, channel, TEXT, "such as \"voltage0\"", .required = true),
    OPTION(struct address_keys, counts, LIST, "the lowest and highest count of a DAC"),
    {0},
};

static bool read_device(struct device *device, struct node *keys, struct errors *errors)
{
    return sysfs_read_selector(&converter_class, device, keys, errors);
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
    struct count_range *counts = (struct count_range *)address->detail;
    struct address_keys given;
    bool valid = options_read(keys, address_options, &given, errors);

    *counts = ANY_COUNT;
    valid &= !given.counts || read_counts(counts, given.counts, is_output, errors);
    if (!given.channel || !driver_copy_key(address->text, CHANNEL_SIZE, keys, "channel", errors))
        return false;
    text_make_lower_case(address->text);
    if (!check_channel(address->text, node_find(keys, "channel")->place, errors) || !valid)
        return false;

    /* Even a limited value does not help: that of the reference voltage is one count too many. */
    if (is_output && !given.counts) {
        errors_warn(errors, keys->place,
                    "'%s' has no counts, and some DACs wrap round to 0 at the top of their range",
                    keys->name);
        errors_hint(errors,
                    "add the lowest and highest count; a 12-bit DAC has counts = [0, 4095]");
    }
    return true;
}

/* Its attributes are found once, so a scale that vanishes is not taken for 1. */
struct channel_claim {
    struct sysfs_claim claim;
    struct quantity quantity;
    struct dac dac;
};

static enum outcome acquire(void *state, struct sysfs_claim *claim, struct device_request *request)
{
    const struct converter *converter = state;
    struct channel_claim *channel = (struct channel_claim *)claim;
    enum outcome outcome =
        quantity_find(&channel->quantity, converter, claim->address.text, request);

    if (outcome != OUTCOME_DONE || !claim->is_output)
        return outcome;
    outcome = sysfs_lock(&converter->sysfs.device, channel->quantity.value, claim, request);
    if (outcome == OUTCOME_DONE)
        dac_init(&channel->dac, converter, &channel->quantity, claim->address.text);
    return outcome;
}

static enum outcome transfer(void *state, struct sysfs_claim *claim, struct device_request *request)
{
    struct channel_claim *channel = (struct channel_claim *)claim;
    struct measurement measurement = {.value = NAN};

    if (claim->is_output)
        return dac_write(&channel->dac, state, &channel->quantity,
                         *(const struct count_range *)claim->address.detail, request);

    enum outcome outcome = quantity_measure(&channel->quantity, state, &measurement, request);

    request->transfers[0].value = measurement.value;
    return outcome;
}

static enum outcome transact(void *state, struct device_request *request)
{
    static const struct sysfs_access access = {sizeof(struct channel_claim), acquire, transfer};

    return sysfs_transact(state, &access, request);
}

const struct driver driver_iio = {
    .name = "iio",
    .timeout = 500 * NS_PER_MS,
    .address_keys = address_options,
    .read_device = read_device,
    .read_address = read_address,
    .state_size = sizeof(struct converter),
    .open = converter_open,
    .close = converter_close,
    .read = transact,
    .write = transact,
    .release = sysfs_release,
    .is_lost = sysfs_is_lost,
    .list = converters_list,
    .inspect = converter_inspect,
};
