/* SPDX-License-Identifier: MIT */
/* Writes a plant's editions as configurations, and compares them. */
#include "tests/simulator/plant/edition.h"

#include <inttypes.h>
#include <string.h>

struct writer {
    const struct edition *edition;
    const struct plant *plant;
    struct text text;
};

void edition_edit(struct edition *edition, const struct plant *plant, enum edit_kind kind,
                  int target)
{
    part_set part = kind < EDIT_TIMING && !plant->parts[target].is_fixed ? PART_BIT(target) : 0;

    edition->present ^= kind == EDIT_PRESENCE ? part : 0;
    edition->second_variant ^= kind == EDIT_VARIANT ? part : 0;
    edition->moved ^= kind == EDIT_ADDRESS ? part : 0;
    edition->renamed ^= kind == EDIT_NAME ? part : 0;
    edition->retimed ^= kind == EDIT_TIMING ? 1U << target : 0;
    edition->holds ^= kind == EDIT_ON_STOP;
    edition->reversed ^= kind == EDIT_ORDER;
    edition->broken ^= kind == EDIT_ERROR;
}

int edition_terminal(const struct edition *edition, const struct plant *plant, int output)
{
    int part = plant->outputs[output].part;

    return edition_has(edition, part) ? 2 * output + (int)(edition->moved >> part & 1) : NONE;
}

bool edition_has_task(const struct edition *edition, const struct plant *plant, int task)
{
    for (int loop = 0; loop < plant->loop_count; loop++)
        if (edition_timing(edition, plant, loop)->task == task)
            return true;
    return false;
}

bool editions_equal(const struct edition *a, const struct edition *b)
{
    return a->present == b->present && a->second_variant == b->second_variant &&
           a->moved == b->moved && a->renamed == b->renamed && a->retimed == b->retimed &&
           a->holds == b->holds && a->reversed == b->reversed && a->broken == b->broken;
}

static bool has_other_timing(const struct edition *a, const struct edition *b,
                             const struct plant *plant, int loop)
{
    const struct loop_timing *first = edition_timing(a, plant, loop),
                             *second = edition_timing(b, plant, loop);

    return first->task != second->task || first->period != second->period ||
           first->offset != second->offset;
}

static bool has_variants(const struct part *part)
{
    return strcmp(part->blocks[0], part->blocks[1]) != 0 ||
           strcmp(part->far_blocks[0], part->far_blocks[1]) != 0 ||
           strcmp(part->templates[0], part->templates[1]) != 0;
}

part_set editions_differ(const struct edition *a, const struct edition *b,
                         const struct plant *plant)
{
    part_set differing = a->present ^ b->present;

    for (int number = 0; number < plant->part_count; number++) {
        const struct part *part = &plant->parts[number];

        if (((a->second_variant ^ b->second_variant) & PART_BIT(number) && has_variants(part)) ||
            has_other_timing(a, b, plant, part->loop) ||
            (*part->far_blocks[0] && has_other_timing(a, b, plant, part->far_loop)))
            differing |= PART_BIT(number);
        for (int i = 0; i < part->source_count; i++)
            if ((a->present ^ b->present) & PART_BIT(part->sources[i]))
                differing |= PART_BIT(number);
    }
    return differing;
}

part_set plant_downstream(const struct plant *plant, part_set parts)
{
    for (part_set before = 0; parts != before;) {
        before = parts;
        for (int part = 0; part < plant->part_count; part++)
            for (int i = 0; i < plant->parts[part].source_count; i++)
                if (parts & PART_BIT(plant->parts[part].sources[i]))
                    parts |= PART_BIT(part);
    }
    return parts;
}

int edition_panel(const struct edition *edition, const struct plant *plant, int knobs[MAX_KNOBS])
{
    int count = 0;

    for (int knob = 0; knob < plant->knob_count; knob++)
        if (plant->knobs[knob].is_on_panel && edition_has(edition, plant->knobs[knob].part))
            knobs[count++] = knob;
    return count;
}

static void write_source(struct writer *writer, int reader, int source)
{
    if (!edition_has(writer->edition, source))
        text_printf(&writer->text, "(40 + l%d.period)", writer->plant->parts[reader].loop);
    else if (source >= reader)
        text_printf(&writer->text, "prev(%s)", writer->plant->parts[source].signal);
    else
        text_printf(&writer->text, "%s", writer->plant->parts[source].signal);
}

static void write_marked(struct writer *writer, int number, const char *text)
{
    const struct part *part = &writer->plant->parts[number];

    for (;; text++) {
        size_t plain = strcspn(text, "@#$");

        text_add(&writer->text, text, plain);
        text += plain;
        if (!*text)
            return;
        if (*text == '@')
            text_printf(&writer->text, "p%d", number);
        else if (*text == '#')
            text_printf(&writer->text, "l%d.", part->far_loop);
        else
            write_source(writer, number, part->sources[*++text - '0']);
    }
}

static bool is_renamed(const struct writer *writer, const struct output *output)
{
    return writer->edition->renamed & PART_BIT(output->part) && output->knob == NONE &&
           (output->safe_knob == NONE || output->safe_is_wired);
}

static void write_output(struct writer *writer, int number)
{
    const struct output *output = &writer->plant->outputs[number];
    int terminal = edition_terminal(writer->edition, writer->plant, number);

    /* First addresses lie side by side, so that requests join. */
    int place = terminal % 2 * MAX_OUTPUTS + number;

    text_printf(&writer->text, "o%d%s = { type = \"%s\"; ", number,
                is_renamed(writer, output) ? "_renamed" : "",
                output->is_digital ? "digital_out" : "analog_out");
    write_marked(writer, output->part, output->keys);
    text_printf(&writer->text, " device = \"d%d\"; ", output->devices[terminal % 2]);
    if (output->is_digital)
        text_printf(&writer->text, "coil = %d;", place);
    else
        text_printf(&writer->text, "holding_register = %d; format = \"%s\";",
                    place * REGISTERS_PER_TERMINAL, output->format);
    text_printf(&writer->text, "%s };\n", output->on_change ? " write = \"on_change\";" : "");
}

static void write_part(struct writer *writer, int number, int loop)
{
    const struct part *part = &writer->plant->parts[number];
    int variant = (int)(writer->edition->second_variant >> number & 1);

    if (part->far_loop == loop)
        write_marked(writer, number, part->far_blocks[variant]);
    if (part->loop != loop)
        return;
    write_marked(writer, number, part->blocks[variant]);
    for (int output = 0; output < writer->plant->output_count; output++)
        if (writer->plant->outputs[output].part == number)
            write_output(writer, output);
}

static void write_loop(struct writer *writer, int loop)
{
    const struct loop_timing *timing = edition_timing(writer->edition, writer->plant, loop);
    int count = writer->plant->part_count;

    text_printf(&writer->text, "l%d = { task = \"t%d\"; period = \"%" PRId64 "ms\"; ", loop,
                timing->task, timing->period / NS_PER_MS);
    if (timing->offset == AUTOMATIC_OFFSET)
        text_printf(&writer->text, "offset = \"auto\"; ");
    else if (timing->offset)
        text_printf(&writer->text, "offset = \"%" PRId64 "ms\"; ", timing->offset / NS_PER_MS);
    text_printf(&writer->text, "blocks = {\n");
    for (int i = 0; i < count; i++) {
        int part = writer->edition->reversed ? count - 1 - i : i;

        if (edition_has(writer->edition, part))
            write_part(writer, part, loop);
    }
    text_printf(&writer->text, "}; };\n");
}

static bool uses_device(const struct writer *writer, int device)
{
    const struct plant *plant = writer->plant;

    for (int part = 0; part < plant->part_count; part++)
        if (edition_has(writer->edition, part) && plant->parts[part].sensor_device == device)
            return true;
    for (int output = 0; output < plant->output_count; output++) {
        int terminal = edition_terminal(writer->edition, plant, output);

        if (terminal != NONE && plant->outputs[output].devices[terminal % 2] == device)
            return true;
    }
    return false;
}

/* A device's unit id is its number plus 1. Its address is only a name: nothing is opened. */
static void write_devices(struct writer *writer)
{
    text_printf(&writer->text, "devices = {\n");
    for (int device = 0; device < writer->plant->device_count; device++) {
        const struct device_plan *plan = &writer->plant->devices[device];

        if (!uses_device(writer, device))
            continue;
        if (plan->is_serial)
            text_printf(&writer->text,
                        "d%d = { driver = \"modbus-rtu\"; serial = \"line%d\"; baud = 4000000; ",
                        device, plan->connection);
        else
            text_printf(&writer->text,
                        "d%d = { driver = \"modbus-tcp\"; host = \"127.0.0.1\"; port = %d; ",
                        device, 1502 + plan->connection);
        text_printf(&writer->text, "unit_id = %d; timeout = \"%" PRId64 "ms\"; };\n", device + 1,
                    DEVICE_TIMEOUT / NS_PER_MS);
    }
    text_printf(&writer->text, "};\n");
}

static void write_panel(struct writer *writer)
{
    int knobs[MAX_KNOBS], count = edition_panel(writer->edition, writer->plant, knobs);

    for (int i = 0; i < count; i++)
        text_printf(&writer->text,
                    "%s{ holding_register = %d; signal = \"%s\"; writable = true; }%s\n",
                    i == 0 ? "modbus_server = { port = 1501; map = (\n" : "", i,
                    writer->plant->knobs[knobs[i]].name, i + 1 < count ? "," : " ); };");
}

static void write_templates(struct writer *writer)
{
    bool any = false;

    for (int part = 0; part < writer->plant->part_count; part++) {
        const char *text =
            writer->plant->parts[part].templates[writer->edition->second_variant >> part & 1];

        if (!*text || !edition_has(writer->edition, part))
            continue;
        text_printf(&writer->text, "%s", any ? "" : "templates = {\n");
        write_marked(writer, part, text);
        any = true;
    }
    text_printf(&writer->text, "%s", any ? "};\n" : "");
}

const char *edition_text(const struct edition *edition, const struct plant *plant,
                         struct pool *pool)
{
    struct writer writer = {edition, plant, {pool}};

    text_printf(&writer.text,
                "on_stop = \"%s\";\nstate = { interval = \"%" PRId64
                "s\"; old_integrals = \"%s\"; };\ntasks = { ",
                edition->holds ? "hold" : "safe", plant->save_interval / NS_PER_S,
                plant->old_integrals);
    for (int task = 0; task < plant->task_count; task++)
        if (edition_has_task(edition, plant, task))
            text_printf(&writer.text, "t%d = { cycle = \"%" PRId64 "ms\"; }; ", task,
                        plant->cycles[task] / NS_PER_MS);
    text_printf(&writer.text, "};\n");
    write_devices(&writer);
    write_panel(&writer);
    write_templates(&writer);
    text_printf(&writer.text, "loops = {\n");
    for (int loop = 0; loop < plant->loop_count; loop++)
        write_loop(&writer, loop);
    text_printf(&writer.text, "%s};\n", edition->broken ? "mistake = 1;\n" : "");
    return text_string(&writer.text);
}
