/* SPDX-License-Identifier: MIT */
/* Makes the calls of the socket and of a panel, on the daemon's main thread. */
#include "tests/simulator/world/operators.h"

#include "daemon/api/methods.h"
#include "tests/simulator/oracles/knobs.h"
#include "tests/simulator/oracles/oracle.h"
#include "tests/simulator/oracles/twin.h"
#include "tests/simulator/world/process.h"

#include <modbus.h>
#include <string.h>

struct client {
    struct caller caller;
    struct operator_call *operation;
    const struct api *api;
    struct timer timer;
    struct modbus_request request;
    uint8_t pdu[MODBUS_MAX_PDU_LENGTH];
};

static bool changes_timing(const struct operator_call *operation)
{
    const struct edition *a = &world.running, *b = &world.newest;

    if (operation->event->kind == EVENT_RELOAD)
        return editions_differ(a, b, world.plant) || a->moved != b->moved ||
               a->renamed != b->renamed;
    return strstr(operation->name, ".offset");
}

static void conclude(struct operator_call *operation)
{
    bool was_refused = operation->was_refused;
    world_note("  %s: %s", operation->name,
               was_refused            ? "refused"
               : operation->was_saved ? "done"
                                      : "not saved");
    if (changes_timing(operation))
        world.calm_since = machine_time();
    TELL_ORACLES(answered, operation);
    if (operation == &world.reload) {
        world.tally->reloads++;
        if (was_refused && programs_has_newcomer() && world.disk_working_since < operation->began)
            world_fail("rule 8", "a reload of a valid configuration is refused");
        if (was_refused)
            world.newest = world.running;
        world.running = world.newest;
    }
    operation->event = NULL;
    process_kill_if_due_at_answer();
}

static void on_reply(struct caller *caller, json_t *reply, UNUSED bool last)
{
    const json_t *parameters = json_object_get(reply, "parameters");
    struct operator_call *operation = ((struct client *)caller)->operation;

    operation->was_refused = json_object_get(reply, "error");
    operation->was_saved = !json_is_string(json_object_get(parameters, "not_saved"));
    operation->was_journaled = !json_is_true(json_object_get(parameters, "not_journaled"));
    json_decref(reply);
    conclude(operation);
}

static ssize_t backlog(UNUSED const struct caller *caller)
{
    return 0;
}

static bool is_in_group(UNUSED const struct caller *caller, UNUSED gid_t group)
{
    return true;
}

static json_t *message_of(const struct operator_call *operation)
{
    const struct event *event = operation->event;
    const char *name = operation->name, *method = "Reload";
    json_t *parameters = NULL;

    if (event->kind == EVENT_SET || event->kind == EVENT_FORCE) {
        method = event->kind == EVENT_SET ? "Set" : "Force";
        parameters = json_pack("{s:{s:o}}", "values", name,
                               isnan(event->value) ? json_string("bad") : json_real(event->value));
    } else if (event->kind == EVENT_UNFORCE || event->kind == EVENT_ACKNOWLEDGE) {
        method = event->kind == EVENT_UNFORCE ? "Unforce" : "Acknowledge";
        parameters = json_pack("{s:[s]}", "names", name);
    } else if (event->kind == EVENT_TUNE) {
        method = "Tune";
        parameters =
            json_pack("{s:s, s:i, s:f}", "name", name, "step", TUNER_STEP_SIZE, "rest_s", 0.2);
    }
    return json_pack("{s:s+, s:o*}", "method", VARLINK_INTERFACE ".", method, "parameters",
                     parameters);
}

static void ask_panel(struct client *client, size_t length, void (*done)(void *context))
{
    client->request = (struct modbus_request){.tags = client->api->tags,
                                              .pdu = client->pdu,
                                              .length = length,
                                              .done = done,
                                              .context = client};
    modbus_request_serve(&client->request);
}

static void on_panel_written(void *context)
{
    struct client *client = context;
    int exception = client->pdu[0] & 0x80 ? client->pdu[1] : 0;

    client->operation->was_refused =
        exception && exception != MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE;
    client->operation->was_saved = client->operation->was_journaled = !exception;
    conclude(client->operation);
}

/* As panels do, it writes back all that it has read, with one value changed. */
static void on_panel_read(void *context)
{
    struct client *client = context;
    const struct event *event = client->operation->event;
    uint8_t *pdu = client->pdu, *values = pdu + 6;
    int knobs[MAX_KNOBS], count = edition_panel(&world.running, world.plant, knobs);

    if (pdu[0] & 0x80) {
        client->operation->was_refused = true;
        conclude(client->operation);
        return;
    }
    memmove(values, pdu + 2, 2 * (size_t)count);
    memcpy(pdu, (uint8_t[]){MODBUS_FC_WRITE_MULTIPLE_REGISTERS, 0, 0, 0, count, 2 * count}, 6);
    for (int i = 0; i < count; i++)
        if (knobs[i] == event->target)
            memcpy(values + 2 * i, (uint8_t[]){(int)event->value >> 8, (int)event->value & 0xff},
                   2);
    ask_panel(client, 6 + 2 * (size_t)count, on_panel_written);
}

static void ask(void *context)
{
    struct client *client = context;
    int knobs[MAX_KNOBS];

    if (client->operation->event->kind != EVENT_PANEL) {
        methods_dispatch(call_new(client->api, &client->caller, message_of(client->operation)));
        return;
    }
    memcpy(client->pdu,
           (uint8_t[]){MODBUS_FC_READ_HOLDING_REGISTERS, 0, 0, 0,
                       edition_panel(&world.running, world.plant, knobs)},
           5);
    ask_panel(client, 5, on_panel_read);
}

/* Returns NULL if there is nothing to do. */
static const char *object_of(const struct event *event)
{
    const struct plant *plant = world.plant;

    if (event->kind == EVENT_RELOAD)
        return "the reload";
    if (event->kind == EVENT_ACKNOWLEDGE || event->kind == EVENT_TUNE)
        return pool_printf(&world.pool, "l%d.p%d%s", plant->parts[event->target].loop,
                           event->target, event->kind == EVENT_TUNE ? "c" : "a");

    const struct knob *knob = &plant->knobs[event->target];
    const char *forced = knob_forced_name(event->target);

    if (event->kind == EVENT_UNFORCE)
        return forced;
    if (!edition_has(&world.running, knob->part))
        return NULL;
    return event->kind != EVENT_FORCE ? knob->name
           : forced                   ? NULL
                                      : knob->forced_names[event->detail];
}

void operators_act(const struct event *event)
{
    static struct client clients[2];
    bool reloads = event->kind == EVENT_RELOAD;
    struct operator_call *operation = reloads ? &world.reload : &world.operation;
    struct client *client = &clients[reloads];
    const struct api *api = process_api();
    const char *name = api && !operation->event ? object_of(event) : NULL;

    if (!name) {
        world_note("  (left out)");
        return;
    }
    if (reloads)
        twin_renew();
    world.tally->operations += !reloads;
    *operation = (struct operator_call){event, name, machine_time()};
    *client = (struct client){{0, on_reply, backlog, is_in_group}, operation, api, {ask, client}};
    TELL_ORACLES(asked, operation);
    timer_set(&client->timer, &api->runtime->loop, clock_now());
    wakeup_signal(&api->runtime->loop.wakeup);
}
