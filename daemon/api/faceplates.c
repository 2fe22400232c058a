/* SPDX-License-Identifier: MIT */
/* The method Loops: the main values of each controller, as an operator's faceplate has them. */
#include "base/text.h"
#include "daemon/api/methods.h"
#include "daemon/daemon.h"
#include "engine/model/display.h"
#include "engine/model/signals.h"

#define MOST_IN_A_REPLY 200

enum {
    SP,
    PV,
    OUT,
    ROLE_COUNT
};

/* Each role's pin has the first of these names that the block knows. */
static const char *const role_names[ROLE_COUNT][5] = {
    [SP] = {"sp", "sp_int", "soll", "w"},
    [PV] = {"pv", "ist", "x"},
    [OUT] = {"out"},
};

/* The first that applies is the mode. */
static const struct {
    const char *pin;
    bool when;
    const char *mode;
} modes[] = {
    {"enable", false, "off"}, {"ra_e", false, "off"},     {"sa_e", false, "off"},
    {"reg_aus", true, "off"}, {"reset", true, "reset"},   {"com_rst", true, "reset"},
    {"hold", true, "hold"},   {"manual", true, "manual"}, {"man_on", true, "manual"},
    {"ra_h", true, "manual"}, {"auto", false, "manual"},  {"track", true, "track"},
};

struct faceplate {
    struct block *block;              /* a controller, or a loop that has none */
    struct signal values[ROLE_COUNT]; /* those that it lacks have no pin */
    const char *units[ROLE_COUNT];
    struct reading readings[ROLE_COUNT], mode_readings[COUNT_OF(modes)];
};

struct survey {
    struct pool *pool;
    struct request *request;
    size_t start, total;
    ARRAY(struct faceplate) page;
};

static struct signal find_role(struct block *block, int role)
{
    struct signal signal = {block};

    for (const char *const *name = role_names[role]; *name && !signal.pin; name++)
        signal = block_signal(block, *name);
    return signal;
}

static bool is_controller(struct block *block)
{
    return !block_is_loop(block) &&
           (block_is_container(block) || name_equal(block->type->family, "control") ||
            name_equal(block->type->family, "switching")) &&
           find_role(block, SP).pin && find_role(block, PV).pin;
}

/* A template with several controllers in it, such as a cascade, is shown by those. */
static bool has_faceplate(const struct program *program, struct block *block)
{
    size_t inside = 0;

    if (!is_controller(block))
        return false;
    for (size_t i = block->index + 1; i < block->end; i++) {
        struct block *part = program->blocks.items[i];

        inside += !block_is_container(part) && is_controller(part) &&
                  !name_equal(part->type->name, "control_zone");
    }
    return inside < 2;
}

/* A loop with no controller shows its first input and its first output. */
static void choose_points(const struct program *program, struct faceplate *plate)
{
    for (size_t i = plate->block->index; i < plate->block->end; i++) {
        struct block *block = program->blocks.items[i];
        struct signal *value = &plate->values[block_is_field_output(block) ? OUT : PV];

        if (block->type->field && !value->pin)
            *value = block_signal(block, "out");
    }
}

static void add_faceplate(struct survey *survey, struct block *block)
{
    const struct program *program = survey->request->plant->program;
    struct faceplate plate = {block};

    if (survey->total++ < survey->start || survey->page.count == MOST_IN_A_REPLY)
        return;
    if (block_is_loop(block))
        choose_points(program, &plate);
    for (int role = 0; role < ROLE_COUNT; role++) {
        if (!block_is_loop(block))
            plate.values[role] = find_role(block, role);
        if (!plate.values[role].pin)
            continue;
        plate.readings[role] = request_read_signal(survey->request, plate.values[role]);
        plate.units[role] = signal_display(survey->pool, program, plate.values[role]).unit;
    }
    for (size_t i = 0; i < COUNT_OF(modes); i++) {
        struct signal signal = block_signal(block, modes[i].pin);

        if (signal.pin)
            plate.mode_readings[i] = request_read_signal(survey->request, signal);
    }
    ARRAY_PUSH(survey->pool, survey->page, plate);
}

static void survey_loop(struct survey *survey, struct block *loop)
{
    const struct program *program = survey->request->plant->program;
    size_t before = survey->total;

    for (size_t i = loop->index; i < loop->end; i++) {
        struct block *block = program->blocks.items[i];

        if (has_faceplate(program, block)) {
            add_faceplate(survey, block);
            i = block->end - 1;
        }
    }
    if (survey->total == before)
        add_faceplate(survey, loop);
}

static const char *mode_of(const struct faceplate *plate)
{
    for (size_t i = 0; i < COUNT_OF(modes); i++)
        if (plate->mode_readings[i].values &&
            (*plate->mode_readings[i].values != 0) == modes[i].when)
            return modes[i].mode;
    return block_is_loop(plate->block) ? NULL : "auto";
}

static void reply(void *context)
{
    struct call *call = context;
    const struct survey *survey = call->state;
    const struct program *program = survey->request->plant->program;
    json_t *list = json_array();

    ARRAY_FOR_EACH (plate, survey->page) {
        const struct block *block = plate->block, *loop = block->loop->block;
        json_t *item = json_pack(
            "{s:s, s:s, s:s?, s:s?}", "name", block->name, "loop", loop->name, "description",
            block->description ? block->description : loop->description, "mode", mode_of(plate));

        for (int role = 0; role < ROLE_COUNT; role++) {
            struct signal signal = plate->values[role];

            json_object_set_new(item, role_names[role][0],
                                signal.pin ? signal_to_json(program, signal,
                                                            reading_at(plate->readings[role], 0),
                                                            plate->units[role])
                                           : json_null());
        }
        json_array_append_new(list, item);
    }
    call_reply(call, json_pack("{s:o, s:I}", "loops", list, "total", (json_int_t)survey->total));
}

void method_loops(struct call *call)
{
    const struct program *program = call->daemon->plant->program;
    struct survey *survey = call->state = POOL_NEW(&call->errors.pool, struct survey, 1);

    survey->pool = &call->errors.pool;
    survey->request = request_new(survey->pool, call->daemon->plant, reply, call);
    survey->start = (size_t)json_integer_value(json_object_get(call->parameters, "start"));
    for (size_t i = 0; i < program->blocks.count; i = program->blocks.items[i]->end)
        if (!program->blocks.items[i]->loop->is_model)
            survey_loop(survey, program->blocks.items[i]);
    request_allow_piecemeal(survey->request);
    request_send(survey->request);
}
