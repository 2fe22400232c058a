/* SPDX-License-Identifier: MIT */
/* regelctl io: lists, probes and reads devices without the daemon. */
#include "base/spelling.h"
#include "base/text.h"
#include "base/varlink.h"
#include "ctl/common/command.h"
#include "ctl/common/print.h"
#include "ctl/common/table.h"
#include "drivers/registry.h"
#include "os/clock.h"

#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

/* Most units of a scan are not there, and each of those costs this much. */
#define SCAN_TIMEOUT (100 * NS_PER_MS)
#define HIGHEST_UNIT 255

struct visit {
    struct invocation *invocation;
    struct node *keys;
    struct device device;
    void *state;
    bool is_open;
    struct report report;
};

static const char *cell_text(struct pool *pool, const struct report_cell *cell)
{
    return cell->text            ? cell->text
           : isnan(cell->number) ? "-"
                                 : pool_printf(pool, "%.10g", cell->number);
}

static json_t *report_to_json(const struct report *report)
{
    json_t *rows = json_array();

    ARRAY_FOR_EACH (row, report->rows) {
        json_t *object = json_object();

        for (size_t i = 0; report->columns[i]; i++) {
            char *text = pool_strdup(report->pool, row->cells[i].text);

            if (text && !utf8_is_valid(text))
                text_make_printable(text);
            json_object_set_new(object, report->columns[i],
                                text ? json_string(text) : json_finite(row->cells[i].number));
        }
        json_array_append_new(rows, object);
    }
    return rows;
}

static void print_table(const struct report *report)
{
    struct table table = {report->pool};
    struct table_row line = {{NULL}};

    for (size_t i = 0; report->columns[i]; i++)
        line.cells[i] = report->columns[i];
    table_add(&table, line);
    ARRAY_FOR_EACH (row, report->rows) {
        for (size_t i = 0; report->columns[i]; i++)
            line.cells[i] = cell_text(report->pool, &row->cells[i]);
        table_add(&table, line);
    }
    table_print(&table);
}

/* A value is text unless it reads as something else; quotes make it text anyway. */
static struct node *parse_key(struct pool *pool, const char *word)
{
    const char *value = strchr(word, '=') + 1;
    size_t length = strlen(value);
    struct node *node = POOL_NEW(pool, struct node, 1);
    char *end;

    *node = (struct node){pool_strndup(pool, word, strcspn(word, "=")), .kind = NODE_TEXT,
                          .number = strtod(value, &end), .text = value};
    if (is_digit(*value) && !*end) {
        node->kind = NODE_NUMBER;
    } else if (name_equal(value, "true") || name_equal(value, "false")) {
        node->kind = NODE_BOOLEAN;
        node->number = name_equal(value, "true");
    } else if (length >= 2 && value[0] == '"' && value[length - 1] == '"') {
        node->text = pool_strndup(pool, value + 1, length - 2);
    }
    return node;
}

/* Takes DRIVER KEY=VALUE..., and leaves the keys that are not the device's. */
static bool read_device(struct visit *visit)
{
    struct invocation *invocation = visit->invocation;
    const char **words = invocation->arguments.items;

    if (invocation->arguments.count < 2) {
        command_usage_error(invocation, "usage: regelctl io %s DRIVER KEY=VALUE...", words[0]);
        return false;
    }
    if (!(visit->device.driver = driver_find(words[1], NOWHERE, &invocation->errors)))
        return false;
    visit->keys = POOL_NEW(&invocation->pool, struct node, 1);
    *visit->keys = (struct node){visit->device.driver->name, .kind = NODE_GROUP};
    for (size_t i = 2; i < invocation->arguments.count; i++) {
        struct node *key = strchr(words[i], '=') ? parse_key(&invocation->pool, words[i]) : NULL;

        if (!key || node_find(visit->keys, key->name)) {
            command_usage_error(invocation, key ? "'%s' repeats a key" : "'%s' is not KEY=VALUE",
                                words[i]);
            return false;
        }
        key->next = visit->keys->first;
        visit->keys->first = key;
    }
    visit->state = pool_alloc(&invocation->pool, 1, visit->device.driver->state_size);
    device_read(&visit->device, visit->keys, &invocation->errors);
    return true;
}

static bool all_keys_fit(struct visit *visit)
{
    node_reject_untaken(visit->keys, "the arguments", "the keys are those of a configuration",
                        &visit->invocation->errors);
    return !visit->invocation->errors.count;
}

static enum exit_status refuse(struct visit *visit, const struct device_request *request)
{
    errors_add(&visit->invocation->errors, NOWHERE, "%s: %s",
               visit->is_open ? visit->device.address : visit->device.connection, request->error);
    return EXIT_REFUSED;
}

static bool open_device(struct visit *visit, struct device_request *request)
{
    /* libmodbus sends RTU frames with write(), also to a serial server that has hung up. */
    signal(SIGPIPE, SIG_IGN);
    visit->is_open =
        visit->is_open || visit->device.driver->open(visit->state, request) == OUTCOME_DONE;
    return visit->is_open;
}

static void close_device(struct visit *visit)
{
    if (visit->is_open)
        visit->device.driver->close(visit->state);
    visit->is_open = false;
}

static enum exit_status read_address(struct visit *visit)
{
    static const char *const columns[] = {"address", "value", NULL};
    struct address address = {0};
    struct transfer transfer = {&address};
    struct device_request opening = {&visit->device},
                          request = {&visit->device, false, &transfer, 1};

    if (!read_device(visit))
        return EXIT_USAGE;

    const struct driver *driver = visit->device.driver;

    driver->read_address(&address, &visit->device, false, visit->keys, &visit->invocation->errors);
    if (!all_keys_fit(visit))
        return EXIT_USAGE;
    if (!open_device(visit, &opening))
        return refuse(visit, &opening);
    if ((driver->inspect ? driver->inspect(visit->state, &request, &visit->report)
                         : driver->read(visit->state, &request)) != OUTCOME_DONE)
        return refuse(visit, &request);
    if (!visit->report.columns) {
        visit->report.columns = columns;
        REPORT_ROW(&visit->report, {address.text}, {.number = transfer.value});
    }
    return EXIT_DONE;
}

static bool read_units(struct invocation *invocation, long *first, long *last)
{
    const char *text = command_flag(invocation, "units");
    char *end;

    text = text ? text : "1-247";
    *last = *first = strtol(text, &end, 10);
    if (end[0] == '-' && is_digit(end[1]))
        *last = strtol(end + 1, &end, 10);
    if (is_digit(*text) && !*end && *first <= *last && *last <= HIGHEST_UNIT)
        return true;
    command_usage_error(invocation, "--units takes numbers up to %d, such as 1-32", HIGHEST_UNIT);
    return false;
}

static enum exit_status scan_units(struct visit *visit)
{
    static const char *const columns[] = {"unit_id", "round_trip_ms", "reply", NULL};
    struct invocation *invocation = visit->invocation;
    long first, last;

    if (!read_units(invocation, &first, &last) || !read_device(visit))
        return EXIT_USAGE;
    if (!visit->device.driver->probe)
        return command_usage_error(invocation, "%s has no units to scan for",
                                   visit->device.driver->name);
    if (!all_keys_fit(visit))
        return EXIT_USAGE;
    if (!node_find(visit->keys, "timeout"))
        visit->device.timeout = SCAN_TIMEOUT;
    visit->report.columns = columns;
    for (long unit = first; unit <= last; unit++) {
        struct device_request request = {&visit->device};

        visit->device.unit = (int)unit;
        if (!open_device(visit, &request))
            return refuse(visit, &request);

        enum outcome outcome = visit->device.driver->probe(visit->state, &request);
        int64_t round_trip_us = (clock_now() - request.sent_at) / NS_PER_US;

        if (outcome_is_answer(outcome))
            REPORT_ROW(&visit->report, {.number = unit}, {.number = round_trip_us / 1000.0},
                       {outcome == OUTCOME_DONE ? "data" : request.error});
        else if (!request.timed_out)
            errors_warn(&invocation->errors, NOWHERE, "unit %ld: %s", unit, request.error);
        if (outcome == OUTCOME_LOST)
            close_device(visit);
    }
    if (visit->report.rows.count)
        return EXIT_DONE;
    errors_add(&invocation->errors, NOWHERE, "no unit from %ld to %ld answers on %s", first, last,
               visit->device.connection);
    errors_hint(&invocation->errors, "it was tried with %s", visit->device.setup);
    return EXIT_REFUSED;
}

static enum exit_status list_channels(struct invocation *invocation)
{
    const struct driver *only = NULL;

    if (invocation->arguments.count > 2)
        return command_usage_error(invocation, "usage: regelctl io list [DRIVER]");
    if (invocation->arguments.count == 2 &&
        !(only = driver_find(invocation->arguments.items[1], NOWHERE, &invocation->errors)))
        return EXIT_USAGE;
    if (only && !only->list)
        return command_usage_error(invocation, "%s has nothing to list; try scan", only->name);

    json_t *all = json_object();
    bool any_printed = false;

    for (const struct driver *const *driver = drivers; *driver; driver++) {
        struct report report = {&invocation->pool, &invocation->errors};

        if (!(*driver)->list || (only && *driver != only))
            continue;
        (*driver)->list(&report);
        json_object_set_new(all, (*driver)->name, report_to_json(&report));
        if (invocation->json)
            continue;
        printf("%s%s:%s\n", any_printed ? "\n" : "", (*driver)->name,
               report.rows.count ? "" : " none");
        if (report.rows.count)
            print_table(&report);
        any_printed = true;
    }
    if (invocation->json && !invocation->errors.count)
        print_json(json_incref(all));
    json_decref(all);
    return invocation->errors.count ? EXIT_REFUSED : EXIT_DONE;
}

static enum exit_status run(struct invocation *invocation)
{
    static const char *const actions[] = {"read", "scan", "list", NULL};
    struct spelling action = {.word = invocation->arguments.items[0]};
    struct visit visit = {invocation, .report = {&invocation->pool, &invocation->errors}};

    if (word_index(actions, action.word) < 0) {
        errors_add(&invocation->errors, NOWHERE, "io cannot '%s'", action.word);
        spelling_offer_all(&action, actions);
        spelling_hint(&action, &invocation->errors, NULL);
        return EXIT_USAGE;
    }
    if (name_equal(action.word, "list"))
        return list_channels(invocation);

    enum exit_status status =
        name_equal(action.word, "read") ? read_address(&visit) : scan_units(&visit);

    close_device(&visit);
    if (status == EXIT_DONE && invocation->json)
        print_json(report_to_json(&visit.report));
    else if (status == EXIT_DONE)
        print_table(&visit.report);
    return status;
}

static const struct flag flags[] = {
    {"units", "FIRST-LAST", "for scan: those to ask; 1-247 by default"},
    {0},
};

const struct command command_io = {
    .name = "io",
    .usage = "read|scan|list [DRIVER] [KEY=VALUE...]",
    .summary = "read or scan a device while commissioning",
    .help = "Talks to a device itself, with the keys of a configuration. It never writes,\n"
            "and refuses a serial line that the daemon holds.\n\n"
            "read shows an address, and registers in every format and byte order:\n\n"
            "  regelctl io read modbus-tcp host=10.0.0.5 unit_id=1 reference=40001\n\n"
            "scan asks each unit on a line for holding register 0, and waits 100ms for it\n"
            "unless timeout is given:\n\n"
            "  regelctl io scan modbus-rtu serial=/dev/ttyUSB0 baud=9600 parity=none\n\n"
            "list shows this machine's own channels, sensors and lines.\n",
    .fewest = 1,
    .most = ANY_NUMBER,
    .flags = flags,
    .run = run,
};
