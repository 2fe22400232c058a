/* SPDX-License-Identifier: MIT */
/* Writes, verifies and reads saved state as JSON lines. */
#include "daemon/state/state_file.h"

#include "base/decimal.h"
#include "base/text.h"
#include "base/varlink.h"
#include "engine/model/signals.h"
#include "os/clock.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <zlib.h>

#define FORMAT "regel-state"
#define VERSION_OF_FORMAT 1
#define TRAILER "{\"crc32\":\"%08lx\"}\n"

struct writer {
    FILE *file;
    unsigned long sum;
    int failure;
    size_t length;
    char pending[16384];
};

static void flush(struct writer *writer)
{
    writer->sum = crc32_z(writer->sum, (const Bytef *)writer->pending, writer->length);
    if (fwrite(writer->pending, 1, writer->length, writer->file) != writer->length &&
        !writer->failure)
        writer->failure = -errno;
    writer->length = 0;
}

static int write_bytes(const char *bytes, size_t size, void *context)
{
    struct writer *writer = context;

    for (size_t part; size > 0; bytes += part, size -= part) {
        if (writer->length == sizeof writer->pending)
            flush(writer);
        part = MIN(size, sizeof writer->pending - writer->length);
        memcpy(&writer->pending[writer->length], bytes, part);
        writer->length += part;
    }
    return writer->failure;
}

static void add_text(struct writer *writer, const char *text)
{
    write_bytes(text, strlen(text), writer);
}

static void write_line(struct writer *writer, json_t *line)
{
    if ((!line || json_dump_callback(line, write_bytes, writer, JSON_COMPACT) < 0) &&
        !writer->failure)
        writer->failure = -ENOMEM;
    add_text(writer, "\n");
    json_decref(line);
}

/* Returns where to write up to that many bytes, which must not be more than the buffer holds. */
static char *reserve(struct writer *writer, size_t size)
{
    if (writer->length + size > sizeof writer->pending)
        flush(writer);
    return &writer->pending[writer->length];
}

static void add_char(struct writer *writer, char c)
{
    *reserve(writer, 1) = c;
    writer->length++;
}

static void add_number(struct writer *writer, double value)
{
    char *text = reserve(writer, DECIMAL_TEXT_SIZE);

    writer->length += decimal_format_fully(value, text);
}

static void add_row(struct writer *writer, const struct saved_block *saved, const struct pin *pin)
{
    add_char(writer, '"');
    add_text(writer, pin->name);
    add_char(writer, '"');
    add_char(writer, ':');
    if (!pin->is_list) {
        add_number(writer, *saved_values(saved, pin));
        return;
    }
    add_char(writer, '[');
    for (uint32_t i = 0; i < block_pin_items(saved->block, pin); i++) {
        if (i > 0)
            add_char(writer, ',');
        add_number(writer, saved_values(saved, pin)[i]);
    }
    add_char(writer, ']');
}

/* There may be many thousands of these lines each second. Names need no escaping. */
static void write_block(struct writer *writer, const struct saved_block *saved)
{
    bool is_first = true;

    add_text(writer, "{\"block\":\"");
    add_text(writer, saved->block->name);
    add_text(writer, "\",\"type\":\"");
    add_text(writer, saved->block->type->name);
    add_text(writer, "\",\"state\":{");
    PIN_FOR_EACH (pin, saved->block->type->pins) {
        if (pin_is_input(pin))
            continue;
        if (!is_first)
            add_char(writer, ',');
        add_row(writer, saved, pin);
        is_first = false;
    }
    add_text(writer, "}}\n");
}

int state_file_write(FILE *file, const struct snapshot *snapshot)
{
    struct writer writer = {file};

    write_line(&writer,
               json_pack("{s:s, s:i, s:f, s:s, s:f}", "format", FORMAT, "version",
                         VERSION_OF_FORMAT, "time", ns_to_seconds(clock_read(CLOCK_REALTIME)),
                         "boot", clock_boot_id((char[CLOCK_BOOT_ID_SIZE]){0}), "uptime",
                         ns_to_seconds(clock_read(CLOCK_BOOTTIME))));
    ARRAY_FOR_EACH (setting, snapshot->settings)
        write_line(&writer, json_pack("{s:s, s:s, s:s}", "setting", setting->name, "value",
                                      setting->value, "file", setting->file_value));
    ARRAY_FOR_EACH (saved, snapshot->blocks)
        write_block(&writer, saved);
    flush(&writer);
    if (!writer.failure && (fprintf(file, TRAILER, writer.sum) < 0 || fflush(file) != 0))
        writer.failure = -errno;
    return writer.failure;
}

/* The next line, or NULL at the end. */
static json_t *read_line(FILE *file)
{
    return json_loadf(file, JSON_DISABLE_EOF_CHECK | JSON_DECODE_INT_AS_REAL, NULL);
}

static bool has_right_sum(FILE *file)
{
    char *line = NULL, trailer[32];
    unsigned long sum = 0;
    size_t room = 0;
    bool right = false;

    for (ssize_t length; (length = getline(&line, &room, file)) > 0;) {
        right =
            snprintf(trailer, sizeof trailer, TRAILER, sum) == length && strcmp(line, trailer) == 0;
        sum = crc32_z(sum, (const Bytef *)line, (size_t)length);
    }
    free(line);
    return right;
}

const char *state_file_verify(FILE *file)
{
    if (!has_right_sum(file))
        return ferror(file) ? "it cannot be read" : "it is cut short or its checksum is wrong";
    rewind(file);

    json_t *header = read_line(file);
    bool is_state = strcmp(member_text(header, "format"), FORMAT) == 0,
         is_known = member_number(header, "version") == VERSION_OF_FORMAT;

    json_decref(header);
    rewind(file);
    return !is_state ? "it is not saved state" : !is_known ? "a later release wrote it" : NULL;
}

/* Within one boot the wall clock need not be trusted. */
static double age_of(const json_t *header)
{
    const char *boot = member_text(header, "boot");
    bool same_boot = *boot && strcmp(boot, clock_boot_id((char[CLOCK_BOOT_ID_SIZE]){0})) == 0;
    double age = ns_to_seconds(clock_read(same_boot ? CLOCK_BOOTTIME : CLOCK_REALTIME)) -
                 member_number(header, same_boot ? "uptime" : "time");

    return age < 0 ? INFINITY : age;
}

static bool state_fits(const struct block *block, const json_t *line)
{
    const char *name;
    json_t *row;

    json_object_foreach (json_object_get(line, "state"), name, row) {
        const struct pin *pin = block_row(block, name);

        if (pin && !pin_is_input(pin) &&
            (pin->is_list
                 ? !json_is_array(row) || json_array_size(row) != block_pin_items(block, pin)
                 : !json_is_number(row)))
            return false;
    }
    return name_equal(member_text(line, "type"), block->type->name);
}

static void restore_state(struct block *block, json_t *state)
{
    struct task *task = block->loop->task;
    const char *name;
    json_t *row;

    json_object_foreach (state, name, row) {
        const struct pin *pin = block_row(block, name);

        for (uint32_t i = 0; pin && !pin_is_input(pin) && i < block_pin_items(block, pin); i++)
            task_write(
                task, signal_cell((struct signal){block, pin, i}),
                (struct sample){json_number_value(pin->is_list ? json_array_get(row, i) : row),
                                QUALITY_STARTING});
    }
    if (!block_is_container(block))
        task_interrupt(task, block->op);
}

static bool outlives_outage(const struct block_type *type)
{
    return type->retentive || type->outage || !(block_type_has_controls(type) || type->field);
}

static void restore_block(struct program *program, const json_t *line, struct restoration *result)
{
    struct block *block = block_named(program, member_text(line, "block"));

    if (!block || !state_fits(block, line)) {
        result->blocks_dropped++;
        return;
    }
    if (!result->warm && !outlives_outage(block->type))
        return;
    restore_state(block, json_object_get(line, "state"));
    if (!result->warm && block->type->outage)
        task_tell_outage(block->loop->task, block->op,
                         &(struct outage){true, program->policy.state.old_integrals});
    result->blocks++;
}

struct restoration state_file_restore(FILE *file, struct program *program, struct pool *pool)
{
    json_t *line = read_line(file);
    struct restoration result = {age_of(line)};

    result.warm = result.age <= ns_to_seconds(program->policy.state.max_age);
    program_expect_state(program);
    for (json_decref(line); (line = read_line(file)); json_decref(line)) {
        if (json_object_get(line, "block"))
            restore_block(program, line, &result);
        else if (json_object_get(line, "setting"))
            ARRAY_PUSH(pool, result.settings,
                       (struct setting){pool_strdup(pool, member_text(line, "setting")),
                                        pool_strdup(pool, member_text(line, "value")),
                                        pool_strdup(pool, member_text(line, "file"))});
    }
    settings_restore(program, result.settings);
    /* Now, since a task's first tick may come before another's thread has started. */
    for (size_t i = 0; i < program->task_count; i++)
        task_take_over(&program->tasks[i]);
    return result;
}
