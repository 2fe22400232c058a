/* SPDX-License-Identifier: MIT */
/* The methods that read signals: Get, Poll, List and Show. */
#include "base/name_pattern.h"
#include "base/nanoseconds.h"
#include "base/text.h"
#include "daemon/api/method_list.h"
#include "daemon/api/value.h"
#include "engine/model/operable.h"
#include "engine/model/patterns.h"
#include "engine/model/pin_value.h"
#include "engine/model/signals.h"

#include <string.h>

/* A long list comes in parts, so that other clients get their turn. */
#define LIST_PART_SIGNALS 2000
#define LIST_PART_BLOCKS 2000

struct item {
    const char *name;
    struct signal signal;
    struct cell_snapshot cells;
};

struct inspection {
    struct pool *pool;
    struct request *request;
    ARRAY(struct item) items;
    const char *pattern;
    size_t next;         /* List: the first block that is left, or 0 */
    struct block *block; /* Show */
    struct cell_snapshot cells;
    json_t *pins;
    struct operability operability;
};

static struct inspection *begin(struct call *call, void (*done)(void *call))
{
    struct inspection *inspection = call->state =
        POOL_NEW(&call->errors.pool, struct inspection, 1);

    inspection->pool = &call->errors.pool;
    inspection->request =
        request_new(inspection->pool, call->api->runtime->application, done, call);
    return inspection;
}

static void add_item(struct inspection *inspection, const char *name, struct signal signal)
{
    ARRAY_PUSH(inspection->pool, inspection->items,
               (struct item){name, signal, request_read_signal(inspection->request, signal)});
}

static json_t *value_to_json(const struct inspection *inspection, struct signal signal,
                             struct sample sample, bool with_unit)
{
    return signal_to_json(inspection->request->application->program, signal, sample,
                          with_unit ? signal_unit(signal) : NULL);
}

static void reply_with_values(void *context)
{
    struct call *call = context;
    const struct inspection *inspection = call->state;
    json_t *values = json_object();

    ARRAY_FOR_EACH (item, inspection->items)
        json_object_set_new(values, item->name,
                            value_to_json(inspection, item->signal,
                                          cell_snapshot_at(item->cells, 0), inspection->pattern));
    call_reply(call,
               json_pack("{s:o, s:o*}", "values", values, "next",
                         inspection->next ? json_integer((json_int_t)inspection->next) : NULL));
}

void method_get(struct call *call)
{
    const json_t *names = call_string_list(call, "names");

    if (!names) {
        call_reject_parameter(call, "names");
        return;
    }

    struct inspection *inspection = begin(call, reply_with_values);
    struct signal_matches matches = {call->api->runtime->application->program, inspection->pool,
                                     &call->errors};

    for (size_t i = 0; i < json_array_size(names) && call->errors.count < MAX_REFUSALS; i++)
        signals_match(&matches, json_string_value(json_array_get(names, i)));
    ARRAY_FOR_EACH (match, matches.list)
        add_item(inspection, match->name, match->signal);
    if (call->errors.count)
        call_refuse(call);
    else
        request_send(inspection->request);
}

/* Most signals are plain good numbers, and cost one item of a list. */
static void reply_with_numbers(void *context)
{
    struct call *call = context;
    const struct inspection *inspection = call->state;
    const struct program *program = inspection->request->application->program;
    json_t *values = json_array(), *remarks = json_array();

    ARRAY_FOR_EACH (item, inspection->items) {
        struct sample sample = cell_snapshot_at(item->cells, 0);
        bool is_good = sample.quality == QUALITY_GOOD, is_finite = isfinite(sample.value),
             is_forced = signal_force(program, item->signal);

        if (!is_good || !is_finite || is_forced)
            json_array_append_new(remarks,
                                  json_pack("{s:I, s:s*, s:b, s:i}", "signal",
                                            (json_int_t)json_array_size(values), "reason",
                                            !is_good              ? quality_name(sample.quality)
                                            : isnan(sample.value) ? quality_name(QUALITY_NO_VALUE)
                                                                  : NULL,
                                            "forced", is_forced, "infinite",
                                            isinf(sample.value) ? (sample.value > 0 ? 1 : -1) : 0));
        json_array_append_new(values, json_real(is_finite ? sample.value : 0));
    }
    call_reply(call, json_pack("{s:b, s:o, s:o}", "outdated", false, "values", values, "remarks",
                               remarks));
}

void method_poll(struct call *call)
{
    const json_t *names = call_string_list(call, "names");
    const struct program *program = call->api->runtime->application->program;

    if (!names) {
        call_reject_parameter(call, "names");
        return;
    }
    if (strcmp(member_text(call->parameters, "generation"), call_generation(call)) != 0) {
        call_reply(call, json_pack("{s:b, s:[], s:[]}", "outdated", true, "values", "remarks"));
        return;
    }

    struct inspection *inspection = begin(call, reply_with_numbers);
    struct signal signal;

    for (size_t i = 0; i < json_array_size(names) && call->errors.count < MAX_REFUSALS; i++)
        if (signal_find(program, json_string_value(json_array_get(names, i)), &signal,
                        &call->errors))
            add_item(inspection, NULL, signal);
    request_allow_incremental(inspection->request);
    if (call->errors.count)
        call_refuse(call);
    else
        request_send(inspection->request);
}

static void add_if_matching(struct signal signal, void *context)
{
    struct inspection *inspection = context;
    const char *name = signal_name(inspection->pool, signal);

    if (name_is_like(inspection->pattern, name)) {
        add_item(inspection, name, signal);
        return;
    }
    for (const struct block *block = signal.block; block; block = block->parent) {
        if (name_is_like(inspection->pattern, block->name)) {
            add_item(inspection, name, signal);
            return;
        }
    }
}

void method_list(struct call *call)
{
    const json_t *pattern = json_object_get(call->parameters, "pattern"),
                 *start = json_object_get(call->parameters, "start");
    const struct program *program = call->api->runtime->application->program;

    if (pattern && !json_is_null(pattern) &&
        (!json_is_string(pattern) || json_string_length(pattern) > 256)) {
        call_reject_parameter(call, "pattern");
        return;
    }

    struct inspection *inspection = begin(call, reply_with_values);
    size_t first = (size_t)json_integer_value(start), i = first;

    inspection->pattern = json_is_string(pattern) ? json_string_value(pattern) : "*";
    for (; i < program->blocks.count && i - first < LIST_PART_BLOCKS &&
           inspection->items.count < LIST_PART_SIGNALS;
         i++)
        if (block_runs(program, program->blocks.items[i]))
            block_visit_signals(program->blocks.items[i], add_if_matching, inspection);
    inspection->next = i < program->blocks.count ? i : 0;
    request_allow_incremental(inspection->request);
    request_send(inspection->request);
}

static void add_pin(struct signal signal, void *context)
{
    struct inspection *inspection = context;
    const struct wiring *wiring = signal_wiring(signal);
    bool operable = !edit_obstacle(inspection->operability.program, signal) &&
                    signal_is_operable(&inspection->operability, signal);
    bool simulating = inspection->request->application->program->mode == PROGRAM_SIMULATED;

    if (signal.pin->origin != (simulating ? PIN_FROM_DEVICE : PIN_FROM_MODEL))
        json_array_append_new(
            inspection->pins,
            json_pack("{s:s, s:s, s:s?, s:b, s:o}", "name",
                      signal_pin_name(inspection->pool, signal), "role", pin_role_name(signal.pin),
                      "wire", wiring ? wiring->text : NULL, "operable", operable, "signal",
                      value_to_json(inspection, signal,
                                    cell_snapshot_at(inspection->cells, signal_offset(signal)),
                                    true)));
}

static json_t *members_to_json(const struct inspection *inspection)
{
    json_t *members = json_array();

    ARRAY_FOR_EACH (item, inspection->items) {
        const struct block *block = item->signal.block;

        json_array_append_new(
            members,
            json_pack("{s:s, s:s, s:s?, s:o?}", "name", item->name, "type", block->type->name,
                      "description", block->description, "signal",
                      item->signal.pin ? value_to_json(inspection, item->signal,
                                                       cell_snapshot_at(item->cells, 0), true)
                                       : NULL));
    }
    return members;
}

static json_t *notes_to_json(const struct inspection *inspection)
{
    const struct block_type *type = inspection->block->type;
    struct text lines = {inspection->pool};
    json_t *notes = json_array();

    if (type->describe)
        type->describe(inspection->cells.values, type->data, &lines);
    for (char *rest = lines.chars, *line; (line = strsep(&rest, "\n"));)
        if (*line)
            json_array_append_new(notes, json_string(line));
    return notes;
}

static const char *address_of(const struct application *application, const struct block *block)
{
    ARRAY_FOR_EACH (point, application->program->points)
        if (application->field && point->block == block)
            return field_point_address(application->field,
                                       application_point_index(application, point));
    return NULL;
}

static void reply_with_block(void *context)
{
    struct call *call = context;
    struct inspection *inspection = call->state;
    struct block *block = inspection->block;
    char *file = pool_strdup(inspection->pool, block->place.file);

    text_make_printable(file);
    inspection->operability =
        (struct operability){inspection->request->application->program, inspection->pool};
    inspection->pins = json_array();
    block_visit_signals(block, add_pin, inspection);
    call_reply(call,
               json_pack("{s:s, s:s, s:s?, s:s, s:i, s:s, s:f, s:s?, s:o, s:o, s:o}", "name",
                         block->name, "type", block->type->name, "description", block->description,
                         "file", file, "line", block->place.line, "task", block->loop->task->name,
                         "period_s", ns_to_seconds(block_period(block)), "address",
                         address_of(inspection->request->application, block), "pins",
                         inspection->pins, "blocks", members_to_json(inspection), "notes",
                         notes_to_json(inspection)));
}

static void on_block_read(void *call)
{
    call_resume(call, reply_with_block);
}

void method_show(struct call *call)
{
    const char *name = json_string_value(json_object_get(call->parameters, "name"));
    const struct program *program = call->api->runtime->application->program;

    if (!name) {
        call_reject_parameter(call, "name");
        return;
    }

    struct inspection *inspection = begin(call, on_block_read);
    struct block *block = inspection->block = block_find(program, name, &call->errors);

    if (!block) {
        call_refuse(call);
        return;
    }
    inspection->cells = request_read_block(inspection->request, block, false);
    for (size_t i = block->index + 1; i < block->end; i = program->blocks.items[i]->end) {
        struct block *member = program->blocks.items[i];
        const struct pin *out = pin_find(member->type->pins, "out", strlen("out"));

        if (out && !out->is_list)
            add_item(inspection, member->short_name, (struct signal){member, out});
        else
            ARRAY_PUSH(inspection->pool, inspection->items,
                       (struct item){member->short_name, {member}});
    }
    request_send(inspection->request);
}
