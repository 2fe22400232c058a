/* SPDX-License-Identifier: MIT */
/* The method Why: has the tasks copy what leads to a signal, and adds what the devices say. */
#include "base/text.h"
#include "daemon/api/method_list.h"
#include "daemon/api/value.h"
#include "engine/why/why.h"

/* The causes are those of the whole walk, however many of its steps are left out. */
#define MOST_STEPS 500
#define MOST_CAUSES 50

struct question {
    struct pool *pool;
    struct request *request;
    const struct alarms *alarms;
    struct signal signal;
    struct view view;
    size_t *points; /* for each block, 1 + the index of its point; or 0 */
};

/* NULL unless the block is a point whose device has something to answer for. */
static const char *device_trouble(const struct question *question, const struct block *block)
{
    struct field *field = question->request->application->field;
    size_t point = question->points[block->index];
    struct device_status device;

    if (!field || !point--)
        return NULL;
    field_device_status(field, field_point_device(field, point), &device);
    if (!device.online && device.tried)
        return pool_printf(question->pool, "device %s is down: %s", device.name, device.last_error);
    if (name_equal(device.rejected, block->name))
        return pool_printf(question->pool, "device %s answers, but not for %s", device.name,
                           field_point_address(field, point));
    if (!block_is_field_input(block))
        return NULL;
    return pool_printf(question->pool, "device %s gives no fresh reading of %s%s%s", device.name,
                       field_point_address(field, point), *device.last_error ? ": " : "",
                       device.last_error);
}

/* The engine knows neither of devices nor of the tuner's hold on a controller. */
static void add_knowledge(const struct question *question, struct why_step *step)
{
    const struct block *block = step->signal.block;
    const struct listed_alarm *tuning = alarms_find_own(question->alarms, "tuning", block->name);
    bool is_output = step->decides && step->signal.pin->role == PIN_OUTPUT;
    const char *trouble =
        step->kind == CAUSE_KIND_DEVICE || (step->depth == 0 && block_is_field_output(block))
            ? device_trouble(question, block)
            : NULL;

    if (trouble && step->kind == CAUSE_KIND_DEVICE) {
        step->text = trouble;
    } else if (trouble && is_output) {
        step->text = pool_printf(question->pool, "%s%sit does not arrive, since %s",
                                 step->text ? step->text : "", step->text ? "; " : "", trouble);
        step->kind = step->kind == CAUSE_KIND_FORCE ? step->kind : CAUSE_KIND_DEVICE;
    } else if (is_output && tuning && tuning->active && step->kind != CAUSE_KIND_FORCE) {
        step->kind = CAUSE_KIND_MODE;
        step->text = tuning->message;
    }
}

static const char *printable(struct pool *pool, const char *text)
{
    char *copy = pool_strdup(pool, text);

    if (copy)
        text_make_printable(copy);
    return copy;
}

struct worded_step {
    struct why_step step;
    const char *name, *unit, *wire;
};

static struct worded_step word_step(const struct question *question, struct why_step step)
{
    const struct wiring *wiring = signal_wiring(step.signal);
    struct pool *pool = question->pool;

    add_knowledge(question, &step);
    step.text = printable(pool, step.text);
    return (struct worded_step){step, signal_name(pool, step.signal),
                                name_equal(step.signal.pin->name, "out") ? step.signal.block->unit
                                                                         : NULL,
                                wiring ? wiring->text : NULL};
}

static json_t *step_to_json(const struct question *question, const struct worded_step *worded)
{
    const struct why_step *step = &worded->step;
    const struct view *view = &question->view;

    return json_pack("{s:i, s:s, s:s, s:o*, s:s*, s:b, s:s*}", "depth", (int)step->depth, "name",
                     worded->name, "type", step->signal.block->type->name, "signal",
                     view_has(view, step->signal.block)
                         ? signal_to_json(view->program, step->signal,
                                          view_read(view, step->signal), worded->unit)
                         : NULL,
                     "wire", worded->wire, "decides", step->decides, "text", step->text);
}

static void reply(void *context)
{
    struct call *call = context;
    const struct question *question = call->state;
    struct why why = why_explain(question->pool, &question->view, question->signal);
    struct worded_step *worded = POOL_NEW(question->pool, struct worded_step, why.steps.count);

    for (size_t i = 0; i < why.steps.count; i++)
        worded[i] = word_step(question, why.steps.items[i]);

    json_t *steps = json_array(), *causes = json_array();

    for (const struct worded_step *each = worded; each < worded + why.steps.count; each++) {
        if (json_array_size(steps) < MOST_STEPS)
            json_array_append_new(steps, step_to_json(question, each));
        if (each->step.kind && json_array_size(causes) < MOST_CAUSES)
            json_array_append_new(causes, json_pack("{s:s, s:s, s:s}", "name", each->name, "kind",
                                                    cause_kind_name(each->step.kind), "text",
                                                    each->step.text));
    }
    call_reply(call, json_pack("{s:o, s:o, s:b}", "steps", steps, "causes", causes, "complete",
                               why.is_complete && why.steps.count <= MOST_STEPS));
}

static void on_read(void *call)
{
    call_resume(call, reply);
}

void method_why(struct call *call)
{
    const char *name = json_string_value(json_object_get(call->parameters, "name"));
    const struct application *application = call->api->runtime->application;
    const struct program *program = application->program;
    struct pool *pool = &call->errors.pool;
    struct signal signal;

    if (!name) {
        call_reject_parameter(call, "name");
        return;
    }
    if (!signal_find(program, name, &signal, &call->errors)) {
        call_refuse(call);
        return;
    }

    struct why_blocks blocks = why_find_blocks(pool, program, signal);
    struct block_view *views = POOL_NEW(pool, struct block_view, program->blocks.count);
    struct question *question = call->state = POOL_NEW(pool, struct question, 1);

    *question = (struct question){pool,
                                  request_new(pool, application, on_read, call),
                                  call->api->alarms,
                                  signal,
                                  {program, views},
                                  POOL_NEW(pool, size_t, program->blocks.count)};
    for (size_t i = 0; i < program->points.count; i++)
        question->points[program->points.items[i].block->index] = i + 1;
    ARRAY_FOR_EACH (block, blocks) {
        struct cell_snapshot cells = request_read_block(question->request, *block, false);

        views[(*block)->index] = (struct block_view){cells.values, cells.quality};
    }
    request_send(question->request);
}
