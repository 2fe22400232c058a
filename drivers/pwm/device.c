/* SPDX-License-Identifier: MIT */
/*
 * The driver pwm: the machine's PWM channels as analog outputs, whose value is a duty cycle in %.
 */
#include "base/nanoseconds.h"
#include "base/text.h"
#include "drivers/pwm/channel.h"
#include "drivers/sysfs/selector.h"

#include <math.h>

#define MOST_CHANNELS 1024
#define FULL_DUTY 100

static const struct sysfs_class chips = {"/sys/class/pwm", "pwmchip", "PWM chip"};

/* The `detail` of an address, whose `first` is the channel. */
struct address_keys {
    double frequency; /* Hz */
    int channel;
    bool active_low;
};

_Static_assert(sizeof(struct address_keys) <= ADDRESS_DETAIL_SIZE, "the keys fit an address");

static const struct key_option address_options[] = {
    OPTION(struct address_keys, channel, INTEGER, "its number on the chip", .required = true,
           .max = MOST_CHANNELS - 1),
    OPTION(struct address_keys, frequency, NUMBER, "of the pulses, in Hz", .min = 0.01, .max = 1e8),
    OPTION(struct address_keys, active_low, FLAG, "the duty cycle is the share of low level"),
    {0},
};

static const struct address_keys *keys_of(const struct address *address)
{
    return (const struct address_keys *)address->detail;
}

static bool read_device(struct device *device, struct node *keys, struct errors *errors)
{
    return sysfs_read_selector(&chips, device, keys, errors);
}

static bool read_address(struct address *address, const struct device *device, bool is_output,
                         struct node *keys, struct errors *errors)
{
    struct address_keys *given = (struct address_keys *)address->detail;
    const struct node *type = node_find(keys, "type"); /* `regelctl io read` has none */

    if (!options_read(keys, address_options, given, errors))
        return false;
    address->first = (uint32_t)given->channel;
    address->count = 1;
    snprintf(address->text, sizeof address->text, "channel %d", given->channel);

    /* A digital_out would send its 1 as 1%. */
    if (type && type->kind == NODE_TEXT && !name_equal(type->text, "analog_out")) {
        errors_add(errors, keys->place, "'%s' is a PWM chip, which takes only an analog_out",
                   device->name);
        return false;
    }
    if (is_output && !given->frequency) {
        node_report_missing(keys, "frequency", "of the pulses, in Hz", errors);
        return false;
    }
    return true;
}

static double stored(UNUSED const struct address *address, double value)
{
    return fmin(fmax(value, 0), FULL_DUTY);
}

/* Between the share of the duty cycle and that for which the pin is high, either way. */
static double apply_active_low(const struct address *address, double share)
{
    return keys_of(address)->active_low ? 1 - share : share;
}

static enum outcome open_chip(void *state, struct device_request *request)
{
    struct sysfs_connection *connection = state;

    return sysfs_select(&chips, &connection->device, request);
}

/* Whoever unexports a channel stops it, and ends its lock. */
static bool is_lost(void *state)
{
    const struct sysfs_connection *connection = state;

    for (const struct sysfs_claim *claim = connection->claims; claim; claim = claim->next)
        if (!pwm_is_exported(&connection->device, claim->address.first))
            return true;
    return sysfs_is_lost(state);
}

static enum outcome acquire(void *state, struct sysfs_claim *claim, struct device_request *request)
{
    const struct sysfs_connection *connection = state;

    return pwm_acquire(&connection->device, claim->address.first, claim, request);
}

static enum outcome transfer(void *state, struct sysfs_claim *claim, struct device_request *request)
{
    const struct sysfs_connection *connection = state;
    const struct address *address = &claim->address;
    struct pwm_waveform goal = {
        llround((double)NS_PER_S / keys_of(address)->frequency),
        apply_active_low(address, stored(address, request->transfers[0].value) / FULL_DUTY)};

    if (!pwm_is_exported(&connection->device, address->first))
        return request_fail(request, OUTCOME_LOST, "%s has been unexported", address->text);
    return pwm_write(&connection->device, address->first, goal, request);
}

static enum outcome write_output(void *state, struct device_request *request)
{
    static const struct sysfs_access access = {sizeof(struct sysfs_claim), acquire, transfer};

    return sysfs_transact(state, &access, request);
}

/* Exporting a channel can change its pin, so one that is not exported stays unknown. */
static enum outcome add_row(const struct sysfs_device *chip, const struct address *address,
                            struct device_request *request, struct report *report)
{
    struct pwm_setting setting = {0};
    bool is_exported = pwm_is_exported(chip, address->first);
    enum outcome outcome =
        is_exported ? pwm_read(chip, address->first, &setting, request) : OUTCOME_DONE;
    struct pwm_waveform waveform = setting.waveform;

    REPORT_ROW(
        report, {chip->bus_path}, {.number = address->first},
        {!is_exported              ? "unexported"
         : outcome != OUTCOME_DONE ? "unreadable"
         : setting.is_enabled      ? "enabled"
                                   : "disabled"},
        {.number = waveform.period ? 1 / ns_to_seconds(waveform.period) : NAN},
        {.number = waveform.period ? FULL_DUTY * apply_active_low(address, waveform.high) : NAN});
    return outcome;
}

static const char *const columns[] = {"bus_path", "channel", "state", "frequency", "duty", NULL};

static bool list_chip(const struct sysfs_device *chip, void *report)
{
    for (unsigned i = 0; i < MOST_CHANNELS && i < pwm_channel_count(chip); i++)
        add_row(chip, &(struct address){.first = i}, &(struct device_request){0}, report);
    return false;
}

static void list(struct report *report)
{
    report->columns = columns;
    sysfs_list_devices(&chips, list_chip, report);
}

static enum outcome inspect(void *state, struct device_request *request, struct report *report)
{
    const struct sysfs_connection *connection = state;
    const struct address *address = request->transfers[0].address;
    enum outcome outcome = pwm_check_channel(&connection->device, address->first, request);

    report->columns = columns;
    return outcome == OUTCOME_DONE ? add_row(&connection->device, address, request, report)
                                   : outcome;
}

const struct driver driver_pwm = {
    .name = "pwm",
    .timeout = NS_PER_S,
    .address_keys = address_options,
    .read_device = read_device,
    .read_address = read_address,
    .state_size = sizeof(struct sysfs_connection),
    .open = open_chip,
    .close = sysfs_close,
    .write = write_output,
    .release = sysfs_release,
    .is_lost = is_lost,
    .stored = stored,
    .list = list,
    .inspect = inspect,
};
