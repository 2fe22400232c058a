/* SPDX-License-Identifier: MIT */
/* Answers requests as well or as badly as the test has chosen. */
#include "tests/field/rack.h"

#include "drivers/modbus/address.h"
#include "drivers/registry.h"
#include "tests/simulator/world/wrap.h"

#include <string.h>

#define QUICK (200 * NS_PER_US)
#define MAX_SILENCES 3

const char *const fault_names[] = {
    "well",         "dead",          "busy",           "refusing",
    "accepting",    "echoing oddly", "mute",           "deaf to reads",
    "refusing one", "ignoring one",  "cutting frames", "silent behind a gateway",
    "erratic",
};

struct rack rack;

static struct {
    int64_t closes_at; /* when the far end's close arrives, or CLOCK_NEVER */
    int64_t stray_at;  /* when a late reply does */
    unsigned answers, silences;
} wire;

unsigned rack_register_of(const struct transfer *transfer)
{
    return location_of(transfer->address)->start;
}

void rack_hang_up(void)
{
    wire.closes_at = rack.hung_up_at = machine_time();
}

static enum outcome open_wire(UNUSED void *state, struct device_request *request)
{
    machine_sleep(QUICK);
    if (rack.is_unplugged)
        return request_fail(request, OUTCOME_LOST, "connection refused");
    wire = (__typeof__(wire)){CLOCK_NEVER, CLOCK_NEVER};
    rack.connections++;
    return OUTCOME_DONE;
}

static void close_wire(UNUSED void *state)
{
}

static bool is_lost(UNUSED void *state)
{
    return machine_time() >= wire.closes_at;
}

static bool touches(const struct device_request *request, unsigned address)
{
    return rack_register_of(&request->transfers[0]) <= address &&
           address <= rack_register_of(&request->transfers[request->count - 1]);
}

static enum fault fault_for(const struct unit *unit, const struct device_request *request)
{
    const struct location *last = location_of(request->transfers[request->count - 1].address);
    enum fault fault = unit->fault;

    if (fault == FAULT_ERRATIC)
        fault =
            random_one_in(&rack.random, 3) ? random_index(&rack.random, FAULT_ERRATIC) : FAULT_NONE;
    if (fault == FAULT_IGNORES_ADDRESS)
        fault = touches(request, unit->address) ? FAULT_DEAD : FAULT_NONE;
    if (fault == FAULT_REFUSES_ADDRESS)
        fault = touches(request, unit->address) ? FAULT_REFUSING : FAULT_NONE;
    if (fault == FAULT_DEAF_TO_READS)
        fault = request->is_output ? FAULT_NONE : FAULT_DEAD;
    if ((fault == FAULT_ODD_ECHO || fault == FAULT_MUTE) && !request->is_output)
        fault = FAULT_NONE;
    if (!fault && unit->longest &&
        last->start + last->count - rack_register_of(request->transfers) > unit->longest)
        return FAULT_REFUSING;
    return fault;
}

static void carry_out(struct unit *unit, struct device_request *request)
{
    for (struct transfer *each = request->transfers; each < request->transfers + request->count;
         each++) {
        double *holding = &unit->holding[rack_register_of(each)];

        if (request->is_output) {
            each->limited = unit->highest && each->value > unit->highest;
            *holding = each->limited ? unit->highest : each->value;
        } else {
            each->value =
                location_of(each->address)->table == TABLE_INPUT_REGISTER ? unit->reads : *holding;
        }
    }
}

static enum outcome time_out(struct device_request *request, bool is_cut)
{
    request->timed_out = true;
    request->is_resync = is_cut || (!request->others_answer && ++wire.silences >= MAX_SILENCES);
    return request_fail(request, request->is_resync ? OUTCOME_LOST : OUTCOME_FAILED, "no reply");
}

static enum outcome reply(struct device_request *request, enum fault fault)
{
    wire.silences = 0;
    if (++wire.answers == rack.hangs_up_after) {
        rack_hang_up();
        wire.closes_at += rack.hang_up_delay;
    }
    switch (fault) {
    case FAULT_BUSY:
        return request_fail(request, OUTCOME_BUSY, "busy");
    case FAULT_REFUSING:
        return request_fail(request, OUTCOME_REFUSED, "refused");
    case FAULT_ACCEPTING:
        return request_fail(request, OUTCOME_DEFERRED, "accepted");
    case FAULT_ODD_ECHO:
        return request_fail(request, OUTCOME_FAILED, "the reply does not fit");
    case FAULT_BEHIND_GATEWAY:
        request->timed_out = true;
        return request_fail(request, OUTCOME_FAILED, "the gateway has no reply");
    default:
        return OUTCOME_DONE;
    }
}

static enum outcome exchange(UNUSED void *state, struct device_request *request)
{
    while (rack.is_stuck)
        machine_sleep(NS_PER_S);
    if (wire.closes_at != CLOCK_NEVER) {
        machine_sleep(QUICK + rack.hang_up_delay);
        return request_fail(request, OUTCOME_LOST, "the device closed the connection");
    }

    struct unit *unit = &rack.units[request->device->unit - 1];
    enum fault fault = fault_for(unit, request);
    bool is_late = unit->latency > request->device->timeout && fault != FAULT_DEAD;
    bool is_silent =
        is_late || fault == FAULT_DEAD || fault == FAULT_MUTE || fault == FAULT_CUT_FRAMES;
    bool is_carried_out = fault != FAULT_DEAD && fault != FAULT_BUSY && fault != FAULT_REFUSING &&
                          fault != FAULT_BEHIND_GATEWAY;
    int64_t began = machine_time();

    *(request->is_output ? &unit->writes : &unit->reads) += 1;
    if (is_carried_out)
        carry_out(unit, request);
    machine_sleep(is_silent ? request->device->timeout : unit->latency);
    request->heard_stray = machine_time() >= wire.stray_at;
    if (request->heard_stray)
        wire.stray_at = CLOCK_NEVER;
    if (is_late && wire.stray_at == CLOCK_NEVER)
        wire.stray_at = began + unit->latency;

    enum outcome outcome =
        is_silent ? time_out(request, fault == FAULT_CUT_FRAMES) : reply(request, fault);

    if (outcome_is_answer(outcome))
        unit->answered_at = machine_time();
    if (rack.listen)
        rack.listen(request->device->unit - 1, request, outcome,
                    is_carried_out && request->is_output);
    return outcome;
}

WRAP(const struct driver *, driver_find, UNUSED const char *name, UNUSED struct place place,
     UNUSED struct errors *errors)
{
    return &rack.driver;
}

void rack_begin(uint64_t seed)
{
    machine_begin(seed, (struct machine_jitter){50 * NS_PER_US, 50 * NS_PER_US});
    memset(&rack, 0, sizeof rack);
    for (int i = 0; i < RACK_UNITS; i++)
        rack.units[i].latency = NS_PER_MS;
    rack.random = random_stream(seed, 1);
    rack.driver = *REAL(driver_find)("modbus-tcp", (struct place){0}, NULL);
    rack.driver.open = open_wire;
    rack.driver.close = close_wire;
    rack.driver.read = rack.driver.write = rack.driver.watch = exchange;
    rack.driver.is_lost = is_lost;
}
