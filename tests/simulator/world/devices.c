/* SPDX-License-Identifier: MIT */
/* Takes the Modbus drivers' place on the wire, and keeps the devices' registers. */
#include "tests/simulator/world/devices.h"

#include "drivers/modbus/location.h"
#include "drivers/registry.h"
#include "tests/simulator/oracles/oracle.h"
#include "tests/simulator/world/behaviours.h"
#include "tests/simulator/world/wrap.h"

#include <stdlib.h>
#include <string.h>

/* The longest that a bus backs off, and then some. */
#define RECOVERY (3 * NS_PER_S)

struct terminal terminals[MAX_TERMINALS];

static struct {
    int behaviour;
    int64_t cured_at;
} devices[MAX_DEVICES];

static double answers[MAX_PARTS][2];

const char *terminal_text(int terminal)
{
    const struct part *part = &world.plant->parts[terminal_output(terminal)->part];

    return pool_printf(&world.pool, "l%d.o%d (%s) at its %s address, on d%d", part->loop,
                       terminal / 2, part->kind, terminal % 2 ? "second" : "first",
                       terminal_device(terminal));
}

void devices_set_behaviour(int device, int behaviour)
{
    if (devices[device].behaviour != BEHAVIOUR_WELL)
        devices[device].cured_at = machine_time();
    devices[device].behaviour = behaviour;
}

bool device_is_calm(int device, int64_t since)
{
    const struct device_plan *plans = world.plant->devices;

    for (int other = 0; other < world.plant->device_count; other++) {
        int64_t cured_at = devices[other].cured_at;

        if (plans[other].connection == plans[device].connection &&
            (devices[other].behaviour != BEHAVIOUR_WELL ||
             (cured_at > world.process.began && since < cured_at + RECOVERY)))
            return false;
    }
    return true;
}

bool sensor_has_answered(int part, double value)
{
    return value == answers[part][0] || value == answers[part][1];
}

/* From 0 to 100 and back, at a pace of its own. A witness's sensor has no signal for others. */
static double measure(int part, bool is_digital)
{
    int64_t step = (5 + 7 * part) * NS_PER_MS;
    int64_t level = llabs(machine_time() / step % 200 - 100);

    answers[part][1] = answers[part][0];
    answers[part][0] = !world.plant->parts[part].signal ? STEADY_READING
                       : is_digital                     ? level > 50
                                                        : (double)level;
    return answers[part][0];
}

static int device_of(const struct device_request *request)
{
    return request->device->unit - 1;
}

static struct location location_of(const struct transfer *transfer)
{
    struct location location;

    memcpy(&location, transfer->address->detail, sizeof location);
    return location;
}

static int terminal_of(const struct device_request *request, const struct transfer *transfer)
{
    struct location location = location_of(transfer);
    int place = (int)location.start / (location.table == TABLE_COIL ? 1 : REGISTERS_PER_TERMINAL);
    int terminal = 2 * (place % MAX_OUTPUTS) + place / MAX_OUTPUTS;

    if (terminal / 2 >= world.plant->output_count ||
        terminal_device(terminal) != device_of(request))
        world_fail("rule 1", "%s of %s is written, which no output has", transfer->address->text,
                   request->device->name);
    return terminal;
}

void devices_carry_out(struct device_request *request)
{
    for (struct transfer *transfer = request->transfers;
         transfer < request->transfers + request->count; transfer++) {
        struct location location = location_of(transfer);

        if (request->is_output) {
            int terminal = terminal_of(request, transfer);

            if (world.is_traced &&
                (terminals[terminal].value != transfer->value || !terminals[terminal].written_at))
                world_note("    o%d%s <- %.17g", terminal / 2, terminal % 2 ? "'" : "",
                           transfer->value);
            world.tally->digest = random_next(
                &(struct random){world.tally->digest + (uint64_t)(machine_time() + terminal) +
                                 (uint64_t)llround(fmod(transfer->value, 1e9) * 1e6)});
            terminals[terminal] = (struct terminal){transfer->value, machine_time()};
            TELL_ORACLES(landed, terminal);
        } else if (location.table == TABLE_INPUT_REGISTER ||
                   location.table == TABLE_DISCRETE_INPUT) {
            transfer->value = measure((int)location.start, location.table == TABLE_DISCRETE_INPUT);
        } else {
            transfer->value = terminals[terminal_of(request, transfer)].value;
        }
    }
}

static enum outcome open_connection(UNUSED void *state, struct device_request *request)
{
    return behaviours[devices[device_of(request)].behaviour].open(request);
}

static void close_connection(UNUSED void *state)
{
}

static enum outcome exchange(UNUSED void *state, struct device_request *request)
{
    for (size_t i = 0; request->is_output && i < request->count; i++) {
        TELL_ORACLES(sent, terminal_of(request, &request->transfers[i]),
                     request->transfers[i].value);
        world.tally->writes++;
    }
    return behaviours[devices[device_of(request)].behaviour].exchange(request);
}

WRAP(const struct driver *, driver_find, const char *name, struct place place,
     struct errors *errors)
{
    static struct driver recording[2];
    const struct driver *real = REAL(driver_find)(name, place, errors);
    struct driver *driver = &recording[name_equal(name, "modbus-rtu")];

    *driver = *real;
    driver->open = open_connection;
    driver->close = close_connection;
    driver->read = driver->write = driver->watch = exchange;
    driver->is_lost = NULL;
    return driver;
}
